"""Ranking quality on real takes, each encoded by the weights of a fold that never saw its performer."""

import shutil
from dataclasses import replace

import pytest

from mocap_search import Library
from mocap_search.queries import query_from_json
from tools.bench.scoring import LIMIT, mean_over_labels, read_cases
from tools.train.folds import held_out_libraries, search_words

EVERY_TAKE, EVERY_QUERY = 5, 3


@pytest.fixture(scope="module")
def sample(real_data, tmp_path_factory):
    folder = tmp_path_factory.mktemp("sample")
    for file in sorted((real_data / "cmu" / "labelled").glob("*.bvh"))[::EVERY_TAKE]:
        shutil.copy(file, folder)
    Library(folder).update(jobs=1)
    return folder


def precision(case, hits, sample):
    present = {file: ranges for file, ranges in case.answers.items() if (sample / file).exists()}
    return case, replace(case, answers=present).precision(hits)


def test_examples_rank_about_as_well_as_was_measured(real_data, sample):
    """The measured value is 0.56. A sample has fewer wrong takes, so this is above the full library's."""
    benchmark, found = real_data / "cmu" / "benchmark", []
    cases = read_cases(benchmark / "example.jsonl")[::EVERY_QUERY]
    for library, in_fold in held_out_libraries(sample):
        for case in (case for case in cases if in_fold(case.fields["file"])):
            hits = library.search(query_from_json(case.fields, benchmark), limit=LIMIT, per_take=1)
            found.append(precision(case, hits, sample))
    assert len(found) == len(cases)
    assert mean_over_labels(found) >= 0.53


def test_words_rank_about_as_well_as_was_measured(real_data, sample):
    """The measured value is 0.74."""
    cases = read_cases(real_data / "cmu" / "benchmark" / "words.jsonl")
    answers = search_words(sample, [query_from_json(case.fields) for case in cases], limit=LIMIT, per_take=1)
    assert mean_over_labels(precision(case, hits, sample) for case, hits in zip(cases, answers, strict=True)) >= 0.71
