import pytest

from rlnn_core.market.files.fixings import read_fixings


def read(tmp_path, *rates):
    lines = [f"2025-03-{10 + day},{rate}" for day, rate in enumerate(rates)]
    (tmp_path / "fixings.csv").write_text("\n".join(["Date,Rate", *lines]))
    return list(read_fixings(tmp_path / "fixings.csv").values())


@pytest.mark.parametrize("rates", [(0.043, 0.043, 4.3), (4.3, 0.0431, 4.3), (-0.57, -0.0057)])
def test_fixings_in_two_units_are_refused(tmp_path, rates):
    with pytest.raises(ValueError, match="same unit"):
        read(tmp_path, *rates)


def test_a_rise_from_near_zero_is_read(tmp_path):
    assert read(tmp_path, 0.001, 0.05, 0.8) == pytest.approx([0.00001, 0.0005, 0.008])
