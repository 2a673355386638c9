"""The application: control, record, view and import."""
