"""The two published cases: Magaña Orozco 2005 (Arcediano) and Valencia González 2001 (Tultepec)."""

import json
import math
import subprocess
import sys

import pytest
import wntr
from click.testing import CliRunner
from pytest import approx

from aforo._cli import cli
from aforo._methods import pipes, pumps
from aforo._study import station, surge
from aforo._study.design_flows import project_population
from aforo._study.inputs import load_studies
from aforo._study.solving import annual_energy_cost
from support import REPO, SHARED, hours, needs_shared, small_town

AQUEDUCT, BOOSTER = REPO / "examples" / "arcediano" / "aqueduct.toml", REPO / "examples" / "tultepec" / "booster.toml"
# Tables 3.1.1.3.1 to 3.1.1.3.3, with the two efficiencies corrected: m³/s, m, %, kW a pump, kWh/m³, NPSH available.
DUTIES = [
    (2.547, 551.49, 87.99, 15663.64, 1.7080, 21.52), (5.064, 552.96, 87.94, 15619.17, 1.7134, 21.51),
    (7.522, 555.31, 87.86, 15546.00, 1.7224, 21.48), (9.893, 558.46, 87.72, 15445.51, 1.7348, 21.44),
    (12.154, 562.27, 87.52, 15319.54, 1.7506, 21.40), (2.897, 514.14, 87.88, 16624.74, 1.5942, 59.02),
    (5.761, 516.03, 87.93, 16582.92, 1.5991, 59.00), (8.562, 519.09, 88.01, 16513.89, 1.6072, 58.96),
    (11.272, 523.19, 88.10, 16418.68, 1.6184, 58.91), (13.867, 528.17, 88.17, 16298.80, 1.6324, 58.85),
    (3.193, 476.78, 86.20, 17324.01, 1.5072, 96.52), (6.351, 479.08, 86.33, 17287.94, 1.5122, 96.49),
    (9.443, 482.80, 86.54, 17227.53, 1.5203, 96.45), (12.439, 487.80, 86.81, 17142.64, 1.5313, 96.39),
    (15.312, 493.88, 87.11, 17033.60, 1.5450, 96.32),
]  # fmt: skip


def study(file, *options):
    done = CliRunner().invoke(cli, ["study", str(file), *(options or ("--format", "json"))])
    return (
        str(done.exception)
        if done.exit_code
        else json.loads(done.output)
        if not options or "json" in options
        else done.output
    )


def changed(tmp_path, source, *pairs, more=""):
    text = source.read_text(encoding="utf-8").partition("[[alternatives]]")[0]
    for old, new in zip(pairs[::2], pairs[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    (tmp_path / "study.toml").write_text(text + more, encoding="utf-8")
    return tmp_path / "study.toml"


@pytest.mark.parametrize(
    "file", [AQUEDUCT, pytest.param(SHARED.parent / "methods" / "aqueduct-study.toml", marks=needs_shared)]
)
def test_trim_duty_points_and_cost(file):
    found = study(file)
    assert found["trim_mm"] == approx(978.53, abs=0.005)
    tolerances = {
        "flow_m3s": 0.001,
        "head_m": 0.011,
        "efficiency_pct": 0.02,
        "shaft_kw_per_pump": 2,
        "shaft_kwh_per_m3": 0.0002,
        "npsh_available_m": 0.011,
    }
    for place, (name, tolerance) in enumerate(tolerances.items()):
        assert [duty[name] for duty in found["duty_points"]] == approx([row[place] for row in DUTIES], abs=tolerance)
    assert found["mean_shaft_kwh_per_m3"] == approx(1.6197, abs=0.0001)
    assert found["annual_energy_cost"] == approx(287_438_155, rel=0.003)
    assert (found["annual_capital_cost"], round(found["cost_per_m3"], 2)) == (approx(206_240_874, abs=1), 1.58)
    assert [reach["friction_factor"] for reach in found["reaches"]] == approx([0.0209, 0.0219, 0.0220], abs=0.00005)
    assert [reach["loss_m"] for reach in found["reaches"]] == approx([0.1751, 1.1849, 13.3043], abs=0.001)
    assert found["grade_line"][0]["grade_m"] == approx(1600.489, abs=0.001)


def test_population_demand_and_the_untrimmed_alternative():
    found, censuses = study(AQUEDUCT), load_studies(AQUEDUCT)[0].demand.censuses
    published = {
        "linear": (4_058_399, 4_751_606, 5_791_416), "exponential": (5_559_928, 8_549_254, 16_301_094),
        "logarithmic": (4_048_072, 4_729_183, 5_744_538), "power": (5_530_261, 8_443_285, 15_865_627),
        "arithmetic": (4_003_943, 4_656_766, 5_636_002), "compound": (4_477_154, 6_635_802, 11_973_758),
    }  # fmt: skip
    for method, people in published.items():
        assert [project_population(censuses, year, method) for year in (2005, 2015, 2030)] == approx(people, abs=2)
    assert (found["demand"]["mean_m3s"], found["demand"]["surplus_m3s"]) == approx((15.67, 3.19), abs=0.005)
    trimmed, untrimmed = found["alternatives"]
    assert (untrimmed["flow_m3s"], untrimmed["head_m"], untrimmed["shaft_kwh_per_m3"]) == approx(
        (14.787, 530.17, 1.6446), rel=5e-5
    )
    assert trimmed["cost_per_m3"] < untrimmed["cost_per_m3"]


def test_energy_from_a_known_flow_and_the_yearly_bill(tmp_path):
    """Tables 3.1.1.4.1 to 3.1.1.4.3, and 5.2, whose power is 0.06 % above 9.81 Q H / η."""
    (four,) = load_studies(changed(tmp_path, AQUEDUCT, "axis_level_m = 1022", "axis_level_m = 1005"))
    for level_m, flow, efficiency, *expected in [
        (1035, 11.772, 88.02, 561.57, 18_421.11, 1.7386, 38.42),
        (1072.5, 13.867, 89.76, 528.16, 20_011.24, 1.6035, 75.87),
        (1110, 15.167, 89.24, 493.54, 20_572.43, 1.5071, 113.34),
    ]:
        duty = station.duty_at(four, level_m, 4, flow, efficiency)
        assert [duty.head_m, duty.shaft_kw_per_pump, duty.shaft_kwh_per_m3, duty.npsh_available_m] == approx(
            expected, rel=2e-4
        )
    assert pumps.drawn_kw(2770, 528.16, 88) / 0.95 == approx(17_177.669, rel=0.0007)
    assert annual_energy_cost(5 * 17_177.669, four.cost) == approx(287_438_155.03, abs=10)


def test_transient_inputs_and_walls():
    """Tables 4.3.1.1.1 to 4.4.2.1, and 4.3.4.1."""
    assert station.rotating_parts(2.77, 550, pumps.drawn_kw(2770, 550, 88), 1190, 3) == approx(
        (136_286.62, 39.75, 6307.03), rel=1e-4
    )
    steel, concrete = surge.MATERIALS["steel"], surge.MATERIALS["concrete"]
    speeds = [surge.wave_speed_m_s(0.0254 * inches, 0.0254, *steel, True) for inches in (140, 99, 72, 120)]
    speeds += [surge.wave_speed_m_s(122 * 0.0254, wall_m, *concrete, True) for wall_m in (1.0, 0.6)]
    assert speeds == approx([962.71, 1056.67, 1136.02, 1005.28, 1250.02, 1179.30], abs=0.01)
    cases = [(3.556, 120.49), (3.048, 226.49), (3.048, 128), (3.048, 91.93)]
    assert [surge.burst_wall_mm(*case, 120.5) for case in cases] == approx([17.43, 28.09, 15.88, 11.40], abs=0.006)
    assert [surge.collapse_wall_mm(bore_m, "steel") for bore_m in (3.556, 3.048)] == approx([27.354, 23.446], abs=0.001)


def test_the_booster_station(tmp_path):
    found = study(BOOSTER)
    assert [1000 * found["demand"][f"{name}_m3s"] for name in ("mean", "peak_day", "peak_hour")] == approx(
        [22.569, 27.083, 40.625], abs=0.001
    )
    strainer, column, _ = found["reaches"]
    assert (strainer["velocity_m_s"], strainer["loss_m"], column["loss_m"]) == approx(
        (1.273, 0.0826, 0.0289 + 0.0165), abs=0.0007
    )
    assert (found["drive"]["motor_hp"], found["drive"]["transformer_kva"]) == (40, 45)
    assert pipes.head_loss_m(
        flow_m3s=1, diameter_m=0.2023, length_m=1, friction=pipes.manning_friction(0.2023, 0.009)
    ) == approx(4.1916, abs=0.0005)
    assert pumps.drawn_kw(40, 51, 80) == approx(25.0, abs=0.02)
    assert [surge.joukowsky_m(334.5, velocity) for velocity in (1.7, 1.273)] == approx([57.97, 43.4], abs=0.01)
    assert (found["surge"]["critical_time_s"], found["surge"]["reaches"][1]["is_within_rating"]) == (
        approx(2 * 2503.34 / 334.5),
        True,
    )
    assert "not a transient simulation" in found["surge"]["note"]
    # With the thesis's own atmosphere, the water may lie 3.82 m below the inlet.
    found = study(changed(tmp_path, BOOSTER, "[pump]", "[pump]\natmosphere_m = 7.541"))
    assert found["design_duty"]["npsh_available_m"] - 3.4 == approx(3.82, abs=0.005)
    assert study(changed(tmp_path, BOOSTER, "0.040", "0.027"))["first_guess_mm"] == approx([158.38, 197.97], abs=0.005)


def test_the_economic_diameter_is_that_of_the_closed_form(tmp_path):
    """With a fixed f, C1 D + K / D⁵ is least at D = (5 K / C1)^(1/6)."""
    cost = "motor_efficiency_pct = 90\n[cost]\ninvestment = 1\ninterest_pct = 0\nyears = 20\n"
    cost += "pipe_per_m_per_m = 8000\nenergy = [{ hours = 8000, price_per_kwh = 2 }]"
    found = study(changed(tmp_path, BOOSTER, "manning_n = 0.009\nfittings_k = 1.98", "darcy_f = 0.02", more=cost))
    k = 9.81 * 0.04 / 0.72 * 16_000 * 8 * 0.02 * 0.04**2 / (math.pi**2 * 9.81)
    assert found["economic_diameters_mm"]["PVC main"] == approx(1000 * (5 * k / 400) ** (1 / 6), rel=1e-4)


@pytest.mark.parametrize(
    ("key", "law", "values"), [("hazen_williams_c", "H-W", (120, 140)), ("roughness_mm", "D-W", (0.5, 0.05))]
)
@pytest.mark.filterwarnings("ignore:Changing the headloss")
def test_a_duty_point_agrees_with_epanet(tmp_path, key, law, values):
    """Two pumps, then a reach with fittings, then two unequal pipes side by side."""
    old, new = values
    (tmp_path / "s.toml").write_text(f"""
        kind = "pumped-main"
        design_flow_m3s = 0.15
        source_levels_m = [100]
        delivery_level_m = 150
        reaches = [
            {{ length_m = 1500, diameter_mm = 350, {key} = {old}, fittings_k = 6 }},
            {{ length_m = 2000, diameter_mm = 300, {key} = {old}, parallel = [
                {{ length_m = 2300, diameter_mm = 200, {key} = {new} }}] }},
        ]
        pump = {{ count = 2, axis_level_m = 98, head_m = [100, 0, -4000], efficiency_pct = 75 }}""")
    model, scale = wntr.network.WaterNetworkModel(), 1000 if law == "D-W" else 1
    model.options.hydraulic.headloss, model.options.hydraulic.inpfile_units = law, "LPS"
    model.add_reservoir("source", 100)
    model.add_reservoir("tank", 150)
    model.add_curve("curve", "HEAD", [(flow, 100 - 4000 * flow**2) for flow in (0, 0.08, 0.14)])
    for name in ("outlet", "fork"):
        model.add_junction(name, elevation=98)
    for name in ("p1", "p2"):
        model.add_pump(name, "source", "outlet", "HEAD", "curve")
    model.add_pipe("first", "outlet", "fork", 1500, 0.35, old / scale, minor_loss=6)
    model.add_pipe("old", "fork", "tank", 2000, 0.3, old / scale)
    model.add_pipe("new", "fork", "tank", 2300, 0.2, new / scale)
    simulated, duty = (
        wntr.sim.EpanetSimulator(model).run_sim(str(tmp_path / "run")),
        study(tmp_path / "s.toml")["design_duty"],
    )
    expected = (simulated.link["flowrate"]["first"].iloc[0], simulated.node["head"]["outlet"].iloc[0] - 100)
    assert (duty["flow_m3s"], duty["head_m"]) == approx(expected, rel={"H-W": 0.0001, "D-W": 0.002}[law])


@pytest.mark.parametrize(
    ("pairs", "expected"),
    [
        (("1586", "1900"), "The pump cannot reach the head. From level 1072.5 m the lift is 827.5 m"),
        (("1586", "1900", "trim_to_design = true", ""), "The pump cannot reach the head"),
        (("vapour_head_m", "vapor_head_m"), "pump.vapor_head_m: no such setting; did you mean vapour_head_m?"),
        (
            ("diameter_in = 122", "diameter_inn = 122"),
            "reaches.diameter_inn: no such setting; did you mean diameter_in?",
        ),
        (("diameter_in = 122", ""), "give exactly one of diameter_mm, diameter_in"),
        (("motor_efficiency_pct = 95", ""), "[cost] needs motor_efficiency_pct"),
        (("[-0.0918, 72.586, -17.751, 1.1028]", "0.88"), "Give it in %"),
    ],
)
def test_mistakes_are_named(tmp_path, pairs, expected):
    assert expected in study(changed(tmp_path, AQUEDUCT, *pairs))


def test_table_and_html(tmp_path):
    screened = changed(tmp_path, AQUEDUCT)  # which drops its trip
    assert all(
        text in study(screened, "--format", "table") for text in ("978.53", "13.867", "not a transient simulation")
    )
    study(screened, "--format", "html", "--lang", "es", "--out", str(tmp_path / "s.html"))
    html = (tmp_path / "s.html").read_text(encoding="utf-8")
    assert (html.count("<svg"), "978.53" in html, "Golpe de ariete" in html) == (2, True, True)


def test_a_study_takes_a_zones_measured_figures(utility, tmp_path):
    small_town.fill(utility).drop("zones/z.csv", "zone_id,population\nZ,1000\n")
    utility.drop("flow/Z.csv", "timestamp,flow_lps", [(t, 6 if t.hour < 6 else 2) for t in hours("2025-03-01", 24 * 7)])
    utility.run()
    file = changed(
        tmp_path,
        BOOSTER,
        "supply_l_per_person_day = 150\ncvd = 1.2\ncvh = 1.5",
        'zone = "z"\nuse_l_per_person_day = 140',
    )
    demand = study(file, "--format", "json", "--project", str(utility.root))["demand"]
    assert (demand["cvh"], demand["cvd"], demand["losses_pct"], demand["supply_l_per_person_day"]) == approx(
        (2, 1.4, 30, 200)
    )
    assert "the CVD is the national 1.40" in demand["assumptions"]
    assert "needs a project" in study(file)


def test_the_nightly_run_does_not_import_it():
    script = "import sys, aforo._cli, aforo._engine.builder, aforo._report.writing, aforo._pipeline.runner; print(*sys.modules)"
    assert (
        "aforo._study"
        not in subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    )
