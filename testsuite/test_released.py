"""What was released keeps working: options, flags, columns, stored files and results."""

import json

import numpy as np
import pytest
from pytest import approx

import released
from harness import ROOT

STORED = ROOT / "testsuite" / "stored"
INTERFACE = json.loads((STORED / "released_interface.json").read_text())
#: Defaults that gave wrong results. Key points and roads had counted as vegetation, and a fixed
#: extinction gave closed forests several times any real leaf area.
CORRECTED = {
    ("r.ssr.lidar", "ground_classes"): "2,8,9,10,11,20",
    ("r.ssr.canopy", "extinction"): "",
}
#: The share by which results may differ that are now found more exactly: a season whose days had
#: been sampled, and light under horizons that had skipped samples.
REFINED = {"area-sweep:m2_": 3e-3, "forest:m2_": 5e-4}


@pytest.mark.parametrize("module", INTERFACE)
def test_every_option_and_flag_still_exists(new_mapset, module):
    then, now = INTERFACE[module], released.interface(new_mapset(released.CRS), module)
    assert set(then["flags"]) <= set(now["flags"])
    # The first option may be given without its name.
    assert next(iter(now["options"])) == next(iter(then["options"]))
    for name, old in then["options"].items():
        new = now["options"][name]
        assert new["default"] == CORRECTED.get((module, name), old["default"]), name
        assert new["type"] in {old["type"], "string"}, name
        assert new["multiple"] >= old["multiple"], name
        assert not new["values"] or set(old["values"] or [None]) <= set(new["values"]), name
    required = {name for name, option in now["options"].items() if option["required"]}
    assert required <= {name for name, option in then["options"].items() if option["required"]}


@pytest.mark.parametrize("case", released.CASES)
def test_results_and_columns_are_as_released(new_mapset, case):
    """The case ``area`` also opens the stored calibration."""
    found = released.results(new_mapset(released.CRS), case)
    with np.load(STORED / "released_results.npz") as stored:
        expected = {key: stored[key] for key in stored if key.startswith(f"{case}:")}
    assert expected
    for key, values in expected.items():
        if key.endswith("_header"):
            assert found[key][: len(values)].tolist() == values.tolist()
        elif values.dtype.kind == "U":
            assert found[key].tolist() == values.tolist(), key
        else:
            # Processors differ in the last digits of single precision, and fits magnify that.
            share = 2e-2 if ":r" in key else 1e-4
            share = next((v for start, v in REFINED.items() if key.startswith(start)), share)
            least = 1e-5 * float(np.nan_to_num(np.abs(values)).max())
            # Ground returns had made up to a millimetre of vegetation.
            least += 0.001 * key.endswith(":vegetation")
            assert found[key] == approx(values, rel=share, abs=least, nan_ok=True), key
