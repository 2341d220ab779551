import gzip

import openpyxl
import pytest

from stormline import StormlineError
from stormline.models import Branch, Load, Tie
from stormline.readers.networks._network_folder import read_damage_functions, read_network
from stormline.studies._file import read_study
from tests.studies.helpers import example, named, results

COMPONENTS = "name,from_node,to_node,class,length_km,protection\n007,S,A,line,1.5,breaker\nb,A,B,line,0.25,fuse\n"
LOADS = "name,node,customers,average_load_kw,sector\nMill,B,12,1500,small_user\n"
BRANCHES = [
    Branch("007", "S", "A", "breaker", "none", None, "line", 1.5),
    Branch("b", "A", "B", "fuse", "none", None, "line", 0.25),
]


def folder_of(path, **files):
    for name, content in ({"components": COMPONENTS, "loads": LOADS} | files).items():
        if content is not None:
            (path / (name if "." in name else f"{name}.csv")).write_bytes(
                content.encode() if isinstance(content, str) else content
            )
    return path


def read(path, **files):
    return read_network(folder_of(path, **files), ("S",))


@pytest.mark.parametrize(
    "files",
    [
        {},
        {"components": COMPONENTS.replace("\n", "\r\n").encode("utf-16")},
        {"components": "Feeder model, 2024\n\n" + COMPONENTS + ",,,,,\n"},
        {"components": None, "Components.CSV.gz": gzip.compress(COMPONENTS.encode())},
        {"components": "ID;From;To;Type;Length (km);Protection\n007; S; A;line;1,5;Recloser\nb;A;B;line;0,25;FUSE\n"},
        {
            "components": "Name\tFrom Bus\tTo Bus\tClass\tLength (m)\tProtection\n"
            "007\tS\tA\tline\t1500\tCB\nb\tA\tB\tline\t250\tfuse\n"
        },
        {"loads": "Load Point,Bus,Customers,Average load (MW),Sector\nMill,B,12,1.5,Small User\n"},
        {"loads": LOADS.replace("1500", '"1,500"')},
        {"ties": "name,node_a,node_b\n", "components.csv.bak": "x"},
    ],
)
def test_usual_forms_give_the_same_network(tmp_path, files):
    network = read(tmp_path, **files).network
    assert (network.branches, network.loads, network.ties) == (
        BRANCHES,
        [Load("Mill", "B", 12, 1500, {"small_user": 1})],
        [],
    )


def test_a_workbook_with_numbered_nodes_and_mixed_sectors(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Name", "Node", "kW", "Residential share", "Commercial share"], [1, 2, 80, 0.75, 0.25]):
        book.active.append(row)
    book.save(tmp_path / "loads.xlsx")
    found = read(tmp_path, loads=None, components="name,from,to,owner\na,S,2,us\n", ties="from,to\nS,2\n")
    assert found.network.loads == [Load("1", "2", 0, 80, {"residential": 0.75, "commercial": 0.25})]
    assert found.network.ties == [Tie("in row 2", "S", "2")]
    assert found.notes == ["components.csv has columns that are not used: owner."]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"tie_lines": "node_a,node_b\nS,B\n"}, "tie_lines.csv looks like the network's ties"),
        ({"loads": None}, "has no loads.csv"),
        ({"loads.tsv": LOADS}, "both loads.csv, loads.tsv"),
        (
            {"components": COMPONENTS.replace("protection", "protecton")},
            '"protecton" is unknown. If it means protection',
        ),
        ({"components": COMPONENTS.replace("length_km", "length")}, "If it means length_km or length_m"),
        ({"components": COMPONENTS.replace("to_node", "end")}, "no column to_node"),
        ({"components": COMPONENTS.replace("fuse", "fuze")}, 'row 3: "fuze" is no protection'),
        ({"components": COMPONENTS.replace("0.25", "-0.25")}, 'row 3: "length_km" is -0.25'),
        ({"components": COMPONENTS.replace("\nb,", "\n007,")}, "More than one component is named 007"),
        ({"loads": LOADS.replace(",12,", ",,")}, 'loads.csv: row 2: "customers" is blank'),
        ({"loads": LOADS.replace(",B,", ",Z,")}, '"Z" is not a node.*load Mill'),
        ({"loads": "name;node;kw\nMill;B;1,500\n"}, "Write it without a thousands separator"),
        ({"loads": "name,node,sector,farm_share\nMill,B,shop,1\n"}, "both a sector and sector shares"),
    ],
)
def test_a_faulty_folder_is_explained(tmp_path, files, message):
    with pytest.raises(StormlineError, match=message):
        read(tmp_path, **files)


def test_a_components_own_figures_replace_those_of_its_class(tmp_path):
    folder_of(
        tmp_path,
        components="name,from,to,class,km,failures_per_year,repair_hours\na,S,A,Line,2,,\nb,A,B,LINE,,0.5,10\n",
    )
    found = results(example("feeder", ('"rbts-bus2"', '"."'), ('"SOURCE"', '"S"')), tmp_path)
    mean_hours = 0.6 * 5 + 0.36 * 10 + 0.04 * 100
    parts = {name: row["saidi_hours"] for name, row in named(found["components"]).items()}
    assert parts == pytest.approx({"a": 0.13 * mean_hours, "b": 0.5 * 2 * mean_hours})
    assert any("no breaker or fuse" in note for note in found["notes"])


def test_damage_functions_in_any_order_and_their_two_interpolations(tmp_path):
    (tmp_path / "d.csv").write_text("Sector,Minutes,Cost per kW\nSmall User,240,16\nSmall User,60,1\n")
    (function,) = read_damage_functions(tmp_path / "d.csv").values()
    assert function.linear([0.5, 2, 5]) == pytest.approx([0.5, 6, 21])
    assert function.log_log([0, 0.5, 2, 5]) == pytest.approx([0, 0.25, 4, 25])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_study_file_saved_on_windows(tmp_path, encoding):
    (tmp_path / "net" / "work").mkdir(parents=True)
    folder = folder_of(tmp_path / "net" / "work")
    text = example("feeder", ('"rbts-bus2"', r"'net\work'"))
    (tmp_path / "study.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert read_study(tmp_path / "study.toml").input_files() == [folder / "components.csv", folder / "loads.csv"]


def test_a_first_row_that_looks_like_units_is_kept(tmp_path):
    (tmp_path / "components.csv").write_text("name,from_node,to_node\nL1,S,a\nL2,S,b\n")
    (tmp_path / "loads.csv").write_text("name,node\np,b\n")
    (tmp_path / "ties.csv").write_text("name,node_a,node_b,capacity_kw\nT,S,b,\nU,a,b,50\n")
    network = read_network(tmp_path, ("S",)).network
    assert network.branch_names == ["L1", "L2"]
    assert [(tie.name, tie.capacity_kw) for tie in network.ties] == [("T", None), ("U", 50)]
