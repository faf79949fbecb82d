"""CONAGUA 2012, equations 1.3 to 1.8 and table 1.3, with z unrounded."""

from pytest import approx

from aforo._methods.sampling import share_margin_frac, size_for_mean, size_for_share


def test_sample_for_a_mean():
    assert size_for_mean(deviation=16.74, error=0.05 * 32.64, confidence_pct=95) == 405


def test_samples_for_a_share():
    sizes = [size_for_share(share_pct=50, error_pct=5, confidence_pct=level) for level in (70, 75, 80, 85, 90, 95, 99)]
    assert sizes == [108, 133, 165, 208, 271, 385, 664]


def test_small_populations():
    """384.15 / (1 + 384.15 / 1000) is 277.5."""
    sizes = [size_for_share(share_pct=50, error_pct=5, confidence_pct=95, population=n) for n in (100_000, 1000, 12)]
    assert sizes == [385, 278, 12]
    assert size_for_share(share_pct=1, error_pct=5, confidence_pct=95) == 30


def test_finding_nothing_still_has_a_margin():
    """Wilson's interval for 0 of 30 runs from 0 to 0.1135."""
    assert share_margin_frac(0, 30) == approx(0.1135 / 2, abs=1e-4)
