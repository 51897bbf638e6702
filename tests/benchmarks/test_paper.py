import random
import re
from pathlib import Path

from benchmarks.paper.__main__ import main
from tests.harness import ROOT


def solomon_file(path):
    rng = random.Random(0)
    rows = [
        f"{at} {rng.randint(0, 70)} {rng.randint(0, 70)} {rng.randint(5, 40)} 0 170 10" for at in range(1, 7)
    ]
    header = "CUST NO. XCOORD. YCOORD. DEMAND READY TIME DUE DATE SERVICE TIME"
    lines = ["SMALL", "VEHICLE", "NUMBER CAPACITY", "25 200", "CUSTOMER", header, "0 35 35 0 0 230 0", *rows]
    path.write_text("\n".join(lines))
    return path


def test_the_page_has_every_experiment_with_its_plot(tmp_path):
    main(
        [
            str(solomon_file(tmp_path / "small.txt")),
            "--output",
            str(tmp_path / "paper.md"),
            "--effort",
            "0.002",
        ]
    )
    page = (tmp_path / "paper.md").read_text()
    plots = re.findall(r"!\[.*\]\((.*)\)", page)
    assert [(tmp_path / plot).read_bytes()[:4] for plot in plots] == [b"\x89PNG"] * 5
    assert re.search(r"\| total +(\| [\d,]+ +){2}\| -\d+\.\d% +\| -31\.2%", page)
    assert "Proven optimal" in page


def test_the_code_that_the_page_points_to_exists():
    table = Path(ROOT, "benchmarks/paper/page.md").read_text().partition("| Section |")[2]
    names, source = re.findall(r"`(.+?)`", table), ""
    assert names
    for name in names:
        if name.endswith(".py"):
            source = Path(ROOT, "solver", name).read_text()
        else:
            assert f"def {name}(" in source
