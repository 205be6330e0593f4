"""Ranking quality on real takes, each encoded by the weights of a fold that never saw its performer."""

import shutil
from dataclasses import replace

import pytest

from mocap_search import Library
from mocap_search.queries import query_from_json
from tools.bench.scoring import LIMIT, mean_over_labels, read_cases
from tools.train.folds import held_out_libraries

EVERY_TAKE, EVERY_QUERY = 5, 3


@pytest.fixture(scope="module")
def sample(real_data, tmp_path_factory):
    folder = tmp_path_factory.mktemp("sample")
    for file in sorted((real_data / "cmu" / "labelled").glob("*.bvh"))[::EVERY_TAKE]:
        shutil.copy(file, folder)
    Library(folder).update(jobs=1)
    return folder


@pytest.mark.parametrize(("name", "every", "least"), [("example", EVERY_QUERY, 0.53), ("words", 1, 0.74)])
def test_mean_average_precision_stays_near_what_was_measured(real_data, sample, name, every, least):
    """The measured values are 0.56 and 0.77. A sample has fewer wrong takes, so these are above the full library's."""
    benchmark, found = real_data / "cmu" / "benchmark", []
    cases = read_cases(benchmark / f"{name}.jsonl")[::every]
    for library, in_fold in held_out_libraries(sample):
        for case in (case for case in cases if in_fold(case.fields.get("file", ""))):
            present = {file: ranges for file, ranges in case.answers.items() if (sample / file).exists()}
            hits = library.search(query_from_json(case.fields, benchmark), limit=LIMIT, per_take=1)
            found.append((case, replace(case, answers=present).precision(hits)))
    assert len(found) == len(cases)
    assert mean_over_labels(found) >= least
