import csv
import json
import shutil

import pytest

from stormline import StormlineError
from stormline.readers.networks import LoadSettings, OpenDssSettings, model_files, read_model
from stormline.readers.networks._opendss_script import copy_script
from tests.models.systems import EXAMPLES
from tests.projects import command
from tests.studies.helpers import example, named, results

HEAD = "New Circuit.c bus1=s\nNew Line.a s b length=2 units=km\nNew Load.p bus1=b kw=10\n"


def read(folder, text, **settings):
    (folder / "Master.dss").write_text(text)
    return read_model(folder / "Master.dss", OpenDssSettings(**settings), LoadSettings())


def said(found):
    return " ".join(found.notes + found.warnings)


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def test_every_relcalc_result(real):
    folder = real / "opendss"
    expected = list(csv.DictReader((folder / "expected.csv").read_text().splitlines()))
    assert len(expected) == 7
    for row in expected:
        study = f'kind = "feeder"\nnetwork = "{row["run"]}"\nswitching_hours = 1\n'
        system = results(study + '[opendss]\nrates = "file"\nswitches = false', folder)["system"]
        for name in ("customers", "saifi", "saidi_hours"):
            assert system[name] == pytest.approx(float(row[name]), rel=1e-5), row["run"]


def test_the_example_and_its_tables(tmp_path):
    direct = results(example("opendss"))
    # Every fault of the shore's lines, up to the open switch, trips its relay.
    lines = (EXAMPLES / "hill-road" / "Lines.dss").read_text().splitlines()
    km = sum(
        float(line.split("length=")[1].split()[0]) for line in lines if "Line.shore" in line or "Line.link" in line
    )
    shore = named(direct["feeders"])["shore"]
    assert (shore["customers"], shore["saifi"]) == (360, pytest.approx(0.12 * km))
    done = command("network", EXAMPLES / "hill-road" / "Master.dss", "--output", tmp_path / "tables")
    assert "2 fuses, 1 switch, 1 tie, 9 loads and 1,025 customers" in done.stdout
    assert "bank" in done.stdout
    settings = done.stdout.rpartition("\n\n")[2]
    assert results(example("opendss", ('network = "hill-road/Master.dss"', settings)))["system"] == direct["system"]
    again = command("network", EXAMPLES / "hill-road" / "Master.dss", "--output", tmp_path / "tables")
    assert (again.returncode, "may hold your edits" in again.stderr) == (1, True)


def test_what_is_taken_from_a_model(tmp_path):
    (tmp_path / "Parts").mkdir()
    (tmp_path / "Parts" / "XY.csv").write_text("bus,x,y\nB, -3, 4\n")
    (tmp_path / "Parts" / "Codes.DSS").write_text(
        "/* New Line.never s b\n*/\nNew Linecode.k nphases=3 c1=90 c0=90 units=kft\nBuscoords xy.csv"
    )
    found = read(
        tmp_path,
        HEAD
        + """redir parts\\codes.dss
        New Loadshape.day npts=24 mult=(file=absent.csv)
        New Line.cable b c linecode=k length=10  ! units=mi
        New object=Line.ohms c d length=3 units=mi
        ~ r1=0.1 x1=0.2
        New Transformer.r1 phases=1 buses=[d.1 e.1] kvs=[7.2 7.2] faultrate=0.1 pctperm=100 repair=2
        New Transformer.r2 phases=1 buses=[d.2 e.2] kvs=[7.2 7.2] faultrate=0.3 pctperm=100 repair=6
        New Transformer.t windings=3 buses=[e f g] kvs=[12.47 4.16 0.48]
        New Load.q bus1=g kw=5 numcust=7 daily=day
        New PVSystem.sun bus1=g
        ~ kva=5
        Line.a.faultrate=0.5
        New Line.sw b h switch=y
        New Line.t1 h d switch=y enabled=n
        New Line.t2 h c_open switch=y
        New Line.t3 h e switch=y
        New SwtControl.t3 switchedobj=Line.t3 normal=open
        New Line.retired h f length=1 units=km enabled=n
        New Recloser.r Line.cable 1
        New Fuse.f Line.ohms 1""",
        rates="file",
    )
    network, own = found.network, found.own_figures
    assert {b.name: (b.component_class, b.length_km, b.protection, b.disconnect) for b in network.branches} == {
        "line.a": ("overhead", 2, "none", "none"),
        "line.cable": ("underground", pytest.approx(3.048), "breaker", "none"),
        "line.ohms": ("overhead", pytest.approx(4.828032), "fuse", "none"),
        "line.sw": ("switch", 0.001, "none", "upstream"),
        "transformer.r1": ("regulator", None, "none", "none"),
        "transformer.t": ("transformer", None, "none", "none"),
        "transformer.t.g": ("connector", None, "none", "none"),
    }
    assert [(tie.node_a, tie.node_b) for tie in network.ties] == [("h", "d"), ("h", "c"), ("h", "e")]
    assert (network.customers.tolist(), network.coordinates) == ([1, 7], {"b": (-3, 4)})
    assert own["failures_per_year"]["line.a"] == pytest.approx(0.5 * 0.2 * 2)
    assert (own["failures_per_year"]["transformer.r1"], own["repair_hours"]["transformer.r1"]) == pytest.approx(
        (0.4, 5)
    )
    assert "(line.cable): taken as kft, from the line code" in said(found)
    assert {path.name for path in model_files(tmp_path / "Master.dss")} == {"Master.dss", "Codes.DSS", "XY.csv"}


def test_a_loop_an_island_and_a_length_without_a_unit_are_named(tmp_path):
    text = HEAD + "New Line.twin s b length=3\nNew Line.far x y length=1 units=m\nNew Load.lost bus1=y kw=1"
    warnings = " ".join(read(tmp_path, text).warnings)
    for words in (
        "line.a, line.twin form a loop",
        "component line.far; load lost",
        "1 line (line.twin). Set length_unit",
    ):
        assert words in warnings
    study = 'kind = "meshed"\nnetwork = "Master.dss"\n[classes.line]\nfailures_per_km_year = 1\nrepair_hours = 8.76\n'
    with pytest.raises(StormlineError, match=r"line\.twin has no length_km.*length_unit"):
        results(study, tmp_path)
    found = results(study + '[opendss]\nlength_unit = "km"', tmp_path)
    assert found["system"]["saidi_hours"] == pytest.approx(8760 * (0.002 / 1.002) * (0.003 / 1.003))
    assert any("island" in text for text in found["warnings"])


def test_a_script_can_run_nothing_and_write_nothing(tmp_path, monkeypatch):
    monkeypatch.setenv("DSS_CAPI_ALLOW_DOSCMD", "1")
    monkeypatch.chdir(tmp_path)
    mark = tmp_path / "mark.txt"
    text = f"""{HEAD}DOScmd echo x > {mark}\ndos echo x > {mark}\nSet Editor=true\nFileEdit Master.dss\nSolve
        Export Voltages {mark}\nexp v {mark}\nSave Circuit dir={tmp_path / "saved"}
        Show Voltages\nSet DataPath={tmp_path}
        New Loadshape.l npts=1 mult=[1] action=dblsave\nNew Generator.g bus1=b usermodel={tmp_path / "absent.so"}"""
    (tmp_path / "Master.dss").write_text(text)
    before = contents(tmp_path)
    assert "doscmd" in said(read(tmp_path, text))
    assert contents(tmp_path) == before
    assert copy_script(tmp_path / "Master.dss").commands[3:] == ['new "Loadshape.l"']


@pytest.mark.parametrize(
    ("text", "settings", "message"),
    [
        (HEAD + "Redirect master.dss", {}, "never ends"),
        (HEAD + "Redirect absent.dss", {}, "line 4: there is no file absent.dss"),
        (HEAD + "Frobnicate", {}, "line 4.*no OpenDSS command"),
        (HEAD + "New Line.b b c linecode=absent", {}, "line 4.*absent"),
        ("! nothing", {}, "no circuit"),
        (HEAD, {"time_limit_seconds": 0.02}, "limit on time"),
    ],
)
def test_a_bad_script_is_explained(tmp_path, text, settings, message):
    with pytest.raises(StormlineError, match=message):
        read(tmp_path, text, **settings)


def test_a_study_notices_a_file_that_the_model_calls(tmp_path):
    from stormline.studies import read_study

    shutil.copytree(EXAMPLES / "hill-road", tmp_path / "hill-road")
    shutil.copy(EXAMPLES / "opendss.toml", tmp_path)
    assert "Lines.dss" in [path.name for path in read_study(tmp_path / "opendss.toml").input_files()]


def table(columns, *rows):
    frame = {"columns": columns.split(), "index": list(range(len(rows))), "data": rows}
    return {"_module": "not.a.module", "_class": "DataFrame", "_object": json.dumps(frame), "orient": "split"}


def test_a_pandapower_ring(tmp_path):
    point = json.dumps({"coordinates": [7.5, 48.0], "type": "Point"})
    net = {
        "bus": table("name vn_kv geo", ["HV", 110, None], ["MV", 20, point], *[["same", 20, None]] * 3),
        "ext_grid": table("bus", [0]),
        "trafo": table("name hv_bus lv_bus", ["T", 0, 1]),
        "line": table(
            "name from_bus to_bus length_km type c_nf_per_km",
            *(
                ["A1", 1, 2, 2, "ol", 10],
                ["A2", 3, 2, 3, None, 270],
                ["B", 1, 4, 5, "ol", 10],
                ["C", 3, 4, 7, "ol", 10],
            ),
        ),
        "switch": table(
            "bus element et type closed",
            *([1, 0, "l", "CB", True], [1, 2, "l", "CB", True], [2, 1, "l", "LBS", True]),
            *([3, 3, "l", "LBS", False], [4, 3, "l", "LBS", False]),
        ),
        "load": table(
            "name bus p_mw scaling customers in_service",
            *(["near", 2, 1, 0.5, 10, True], ["far", 3, 1, 1, 30, True], ["off", 4, 1, 1, 9, False]),
        ),
    }
    (tmp_path / "net.json").write_text(json.dumps({"_class": "pandapowerNet", "_object": net}))
    found = results(
        """kind = "feeder"\nnetwork = "net.json"\nswitching_hours = 1
        classes.overhead = { failures_per_km_year = 0.1, repair_hours = 4 }
        classes.underground = { failures_per_km_year = 0.01, repair_hours = 20 }
        classes.transformer = { failures_per_year = 0.02, repair_hours = 10 }""",
        tmp_path,
    )
    hours = {row["name"]: row["unavailability_hours_per_year"] for row in found["load_points"]}
    # C is open at both ends, so it is a tie: it brings far back from a fault of A1.
    assert hours == pytest.approx({"near": 0.2 + 0.2 * 4 + 0.03 * 1, "far": 0.2 + 0.2 * 1 + 0.03 * 20})
    assert found["system"]["ens_kwh"] == pytest.approx(500 * hours["near"] + 1000 * hours["far"])
    assert [(row["name"], row["customers"]) for row in found["feeders"]] == [("A1", 40)]


@pytest.mark.parametrize("text", ["[1]", "{", '{"_object": {"line": 3}}'])
def test_other_json_is_refused(tmp_path, text):
    (tmp_path / "net.json").write_text(text)
    done = command("network", tmp_path / "net.json")
    assert (done.returncode, "is not a network as pandapower" in done.stderr) == (1, True)


def test_a_line_like_another_has_its_unit_and_class(tmp_path):
    text = """New Linecode.ug_1 nphases=3
        New Line.named b c linecode=ug_1 length=2 units=mi
        New Line.typed b d length=500 units=m linetype=ug
        New Line.second like=named bus1=c bus2=e length=1
        New Line.third like=typed bus1=d bus2=f"""
    lines = {each.name: each for each in read(tmp_path, HEAD + text, length_unit="kft").network.branches}
    for name, km in (("line.second", 1.609344), ("line.third", 0.5)):
        assert (lines[name].component_class, lines[name].length_km) == ("underground", pytest.approx(km))


@pytest.mark.parametrize(("phase", "lengths_km"), [(1, [2, 1, 4]), (2, [2, 4])])
def test_parallel_lines_are_a_bank_only_on_different_phases(tmp_path, phase, lengths_km):
    text = f"""New Linecode.one nphases=1
        New Line.x b.1 c.1 linecode=one length=1 units=km
        New Line.y b.{phase} c.{phase} linecode=one length=4 units=km"""
    found = read(tmp_path, HEAD + text)
    assert [each.length_km for each in found.network.branches] == lengths_km
    assert ("loop" in said(found)) == (phase == 1)


def test_a_long_switch_is_named(tmp_path):
    found = read(tmp_path, HEAD + "New Line.long b c switch=y length=3 units=km\nNew Line.short b d switch=y")
    assert "do not fail as lines do: line.long." in said(found)
