"""Files that released versions wrote must open for ever. The samples are one short simulated run; never remake them."""

import shutil
from collections import Counter
from pathlib import Path

from streams import spelt

from boilrig.rig import open_run
from boilrig.rig.store.reading import read_records

SAMPLES = Path(__file__).parent / "samples"


def test_a_run_file_of_format_1_opens_whole():
    run = open_run(SAMPLES / "run-1.h5")
    assert (run.status, run.simulated, run.software_version) == ("complete", True, "0.1.0")
    assert run.rig_file.rig.name == "GEWA-T19D in water"
    assert run.points["superheat_K"].tolist() == [2.3088215575206164, 3.984210541123275, 2.3104635699110645]
    assert [take.direction for take in run.takes] == ["up", "up", "down"]
    assert (run.scans.shape, run.scans["wall1"][5]) == ((110, 20), 0.0043627)
    assert (len(run.derived), len(run.glances), len(run.events), len(run.truth)) == (110, 888, 42, 3)
    assert "thermocouple" in run.budget(2)["superheat_K"]


def test_a_journal_of_format_1_recovers_to_the_same_records(tmp_path, boilrig):
    journal = shutil.copy(SAMPLES / "journal-1.h5.journal", tmp_path)
    records = list(read_records(tmp_path / "journal-1.h5"))
    kinds = Counter(type(record).__name__ for record in records)
    assert kinds == {"Header": 1, "Scan": 110, "Glance": 888, "Event": 42, "Point": 3}
    assert "3 points, 110 scans, status complete" in boilrig("recover", journal).out
    assert spelt(read_records(tmp_path / "journal-1.h5")) == spelt(records)
    assert spelt(read_records(SAMPLES / "run-1.h5")) == spelt(records)
