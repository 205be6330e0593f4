"""`mocap-search search` for a file of queries, with every CMU take encoded by a fold that never saw its performer.

python -m tools.bench.by_folds search LIBRARY --queries FILE.jsonl --json
"""

import contextlib
import io
import json
from dataclasses import asdict
from pathlib import Path

from mocap_search import cli
from mocap_search.queries import query_from_json
from tools.command_line import parser_for
from tools.train.folds import held_out_libraries, search_words


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("command", choices=["search"])
    parser.add_argument("library", type=Path)
    parser.add_argument("--queries", type=Path, required=True)
    parser.add_argument("--index", type=Path)
    parser.add_argument("--json", action="store_true", help="it always is")
    arguments = parser.parse_args()
    queries = [json.loads(line) for line in arguments.queries.read_text().splitlines() if line.strip()]
    if any(query.get("kind") == "video" for query in queries):
        parser.error("a keypoint file does not say whose it is, so its fold is unknown: use tools.bench.video.quality")
    if all(query.get("kind") == "words" for query in queries):
        options = {name: queries[0][name] for name in ("limit", "per_take") if name in queries[0]}
        for hits in search_words(arguments.library, [*map(query_from_json, queries)], index=arguments.index, **options):
            print(json.dumps({"hits": [*map(asdict, hits)]}))
        return
    if any(query.get("kind") == "words" or query.get("words") for query in queries):
        parser.error("the folds' embeddings of words do not compare, so words need a file of their own")
    motions = [query.get("examples") or [query] for query in queries]
    for motion in (motion for own in motions for motion in own if "file" in motion):
        motion["file"] = str((arguments.queries.parent / motion["file"]).absolute())
    answers = {}
    for library, in_fold in held_out_libraries(arguments.library, arguments.index):
        if numbers := [number for number, own in enumerate(motions) if in_fold(own[0].get("file", ""))]:
            file = library.index.with_name("queries.jsonl")
            file.write_text("".join(f"{json.dumps(queries[number])}\n" for number in numbers))
            with contextlib.redirect_stdout(io.StringIO()) as printed:
                cli.main(["search", str(library.path), "--index", str(library.index), "--queries", str(file), "--json"])
            answers |= dict(zip(numbers, printed.getvalue().splitlines(), strict=True))
    print(*(answers[number] for number in range(len(queries))), sep="\n")


if __name__ == "__main__":
    main()
