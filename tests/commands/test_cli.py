import csv
import html
import json
import os
import re
import shutil
import subprocess
import sys

import pytest

from mocap_search import Tag, cli


@pytest.fixture
def run(capsys):
    """Gives the exit status and what was printed: with --json, a value for each line."""

    def run(*arguments):
        status = cli.main([str(argument) for argument in arguments])
        out = capsys.readouterr().out
        return status, [json.loads(line) for line in out.splitlines()] if "--json" in arguments else out

    return run


def test_index_info_and_inspect_print_the_promised_json(run, own_library):
    (own_library.path / "bad.bvh").write_text("nothing")
    status, [report] = run("index", own_library.path, "--json")
    assert (status, [report[key] for key in ("added", "updated", "removed", "unchanged")]) == (3, [0, 0, 0, 42])
    assert [(problem["file"], bool(problem["reason"])) for problem in report["refused"]] == [("bad.bvh", True)]
    status, [info] = run("info", own_library.path, "--json")
    assert (status, info["files"], info["takes"], info["bytes"]) == (0, 42, 42, own_library.index.stat().st_size)
    status, [found] = run("inspect", own_library.path / "run_plain_L.bvh", "--json")
    assert (status, found["takes"][0]["fps"], found["takes"][0]["bones"]["forearm.L"]) == (0, 30, "LeftForeArm")


def test_search_prints_hits_as_json_and_as_a_table(run, indexed_starter):
    search = ("search", indexed_starter, "--like", indexed_starter / "jump_plain_L.bvh", "--limit", 4)
    status, [answer] = run(*search, "--json")
    assert (status, len(answer["hits"]), answer["hits"][0]["file"]) == (0, 4, "jump_plain_L.bvh")
    assert answer["hits"][0].keys() >= {"library", "file", "take", "start", "end", "score", "mirrored"}
    assert "jump_plain_L.bvh" in run(*search)[1].splitlines()[1]
    assert run(*search, "--tag", "none", "--json") == (0, [{"hits": []}])


def test_a_batch_answers_each_line_and_goes_on_after_a_bad_one(run, own_library):
    good = json.dumps({"kind": "example", "file": "kick_plain_L.bvh", "limit": 2})
    (batch := own_library.path / "q.jsonl").write_text(f"{good}\n{{oops\n\n[]\n{good}\n", encoding="utf-16")
    status, answers = run("search", own_library.path, "--queries", batch, "--json")
    assert (status, [len(answer.get("hits", [])) for answer in answers]) == (3, [2, 0, 0, 2])
    assert "line 2" in answers[1]["error"]


def test_failure_is_1_and_wrong_usage_is_2(run, indexed_starter, tmp_path):
    like = ("--like", indexed_starter / "kick_plain_L.bvh")
    status, [answer] = run("search", tmp_path, *like, "--json")
    assert (status, "has not been indexed" in answer["error"]) == (1, True)
    assert run("search", indexed_starter, *like, "--start", 99)[0] == 1
    assert run("index", tmp_path / "none")[0] == 1
    for wrong in ((), ("--browse", "--start", 1), (*like, "--limit", 0), (*like, "--poses", 1, "--end", 2)):
        assert run("search", indexed_starter, *wrong)[0] == 2


@pytest.mark.same_everywhere
def test_a_bone_map_is_corrected_from_a_json_file(run, own_library, tmp_path):
    file = own_library.path / "run_plain_L.bvh"
    (tmp_path / "map.json").write_text('{"toe.L": ""}')
    assert "toe.L" in run("inspect", file, "--json")[1][0]["takes"][0]["bones"]
    assert run("bones", own_library.path, file, tmp_path / "map.json")[0] == 0
    assert "toe.L" not in run("inspect", own_library.path / "wave_plain_R.bvh", "--json")[1][0]["takes"][0]["bones"]
    assert run("index", own_library.path, "--json")[1][0]["updated"] == 42


def test_a_search_is_saved_and_run_again(run, own_library):
    first = run("search", own_library.path, "--browse", "--speed", 2, 9, "--save", "fast", "--json")
    assert len(first[1][0]["hits"]) >= 4
    assert run("search", own_library.path, "--saved", "fast", "--json") == first


# Windows allows no angle brackets in a file's name.
NASTY = "=&lt;img src=x&gt;" if sys.platform == "win32" else "=<img src=x onerror=document.title=1>"


@pytest.fixture
def nasty_search(own_library):
    (own_library.path / "walk_plain_L.bvh").rename(own_library.path / f"{NASTY}.bvh")
    own_library.update()
    own_library.tags.add([Tag(f"{NASTY}.bvh", NASTY, "@</script><b>tag")])
    return "search", own_library.path, "--like", own_library.path / f"{NASTY}.bvh", "--limit", 3


def test_the_csv_keeps_names_and_tags_as_text(run, nasty_search, tmp_path):
    assert run(*nasty_search, "--csv", tmp_path / "hits.csv")[0] == 0
    rows = list(csv.DictReader((tmp_path / "hits.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert (len(rows), rows[0]["file"], rows[0]["tags"]) == (3, f"'{NASTY}.bvh", "'@</script><b>tag")


# Compares the first card at two moments, and leaves the verdict in the page.
WATCHER = """<script>
const picture = () => document.querySelector("canvas").toDataURL();
const first = picture();
setTimeout(() => { document.body.id = picture() === first ? "still" : "plays"; }, 700);
</script>"""


def test_the_report_plays_in_a_browser_and_keeps_names_as_text(run, nasty_search, tmp_path):
    browser = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not browser:
        pytest.skip("needs Chromium on the PATH")
    report = tmp_path / "report.html"
    assert run(*nasty_search, "--report", report)[0] == 0
    assert not re.search("https?://", report.read_text(encoding="utf-8"))
    report.write_text(report.read_text(encoding="utf-8") + WATCHER, encoding="utf-8")
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-sync"
    flags += " --disable-component-update --virtual-time-budget=2000 --dump-dom"
    if sys.platform == "linux" and os.geteuid() == 0:
        flags += " --no-sandbox"  # It cannot start as root.
    opening = [browser, *flags.split(), f"--user-data-dir={tmp_path / 'profile'}", report.as_uri()]
    page = subprocess.run(opening, capture_output=True, text=True, timeout=180).stdout
    assert '<body id="plays">' in page
    assert page.count("<canvas") == 3
    assert f"<b>1. {html.escape(NASTY)}.bvh</b>" in page
    assert html.escape("@</script><b>tag") in page
    assert "<img" not in page


def test_a_file_of_the_library_may_be_named_from_the_current_folder(run, own_library, monkeypatch):
    monkeypatch.chdir(own_library.path.parent)
    kick, walk = "takes/kick_plain_R.bvh", "walk_plain_L.bvh"
    assert run("rates", "takes", kick, 60, "--json")[1] == [{"rates": [{"path": "kick_plain_R.bvh", "fps": 60}]}]
    (pair,) = run("pairs", "takes", "--link", kick, own_library.path / walk, "--json")[1][0]["pairs"]
    assert (pair["file"], pair["partner_file"]) == ("kick_plain_R.bvh", walk)


def test_hits_are_read_when_a_formatter_has_indented_them(run, indexed_starter, tmp_path):
    _, [answer] = run("search", indexed_starter, "--browse", "--limit", 2, "--json")
    (tmp_path / "hits.json").write_text(json.dumps(answer, indent=2), newline="\r\n")
    status, [done] = run("export", tmp_path / "hits.json", tmp_path / "out", "--json")
    assert (status, len(done["clips"])) == (0, 2)
    (tmp_path / "hits.json").write_text('{"error": "No such word."}')
    status, [done] = run("publish", indexed_starter, tmp_path / "assets", "--hits", tmp_path / "hits.json", "--json")
    assert status == 1 and "holds no hits" in done["error"] and "Line 1: No such word." in done["error"]
