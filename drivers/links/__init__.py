"""How bytes reach an instrument, and how questions and answers are kept in step."""
