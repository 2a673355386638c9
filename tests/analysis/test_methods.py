import pytest
from reducing import BLOCK, POOL, beads_at, rig_of

from boilrig.analysis.methods import describe_methods
from boilrig.config.load import load_rig
from boilrig.config.presets import preset_names


def test_ayubs_methods_are_stated_with_their_constants(examples):
    text = " ".join(describe_methods(load_rig(examples / "ayub-point.toml")))
    for words in ("113.72 cm²", "342 W/(m K)", "Eq. 3.1", "23.2 mm", "98.2053 kPa", "100 mm of liquid", "known bias"):
        assert words in text


def test_stated_bounds_are_told_from_defaults():
    more = '[uncertainty]\nposition = "0.2 mm"\n[exclude.points]\n3 = "pool cooled"'
    *sentences, stated, defaults = describe_methods(rig_of(BLOCK, beads_at(5, 10) + POOL, more))
    assert stated.endswith("were: 0.2 mm for each sensor's position.")
    assert "defaults" in defaults
    assert "2 % for the conductivity" in defaults
    assert not any(word in defaults for word in ("position", "pressure", "power"))
    assert "Left out: step 3 (pool cooled)." in sentences


def test_a_table_of_points_claims_no_reduction():
    assert "not reduced" in describe_methods(rig_of(BLOCK, ""))[0]


@pytest.mark.parametrize("name", preset_names())
def test_every_preset_is_described_in_whole_sentences(name):
    sentences = describe_methods(load_rig(name))
    assert len(sentences) > 6
    assert all(sentence[0].isupper() and sentence.endswith(".") and "None" not in sentence for sentence in sentences)
