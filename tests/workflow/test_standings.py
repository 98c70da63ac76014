"""What a report says of a comparison."""

import pandas as pd

from contests.tables import Standings

COMPARISON = {"title": "Two pictures", "about": "", "measure": "dB", "ours": {"auto": {}}}


def section(scores, **more):
    rows = pd.DataFrame(scores, columns=["method", "side", "case", "score"])
    rows = rows.assign(groups="both", higher=True, seconds=1.0, note="")
    return list(Standings(COMPARISON | more, rows).section())


def test_single_cases_are_counted_only_against_peers_that_were_run():
    ours = [("auto", "ours", "first", 30.0), ("auto", "ours", "second", 34.0)]
    peer = [("filter", "peers", "first", 31.0), ("filter", "peers", "second", 32.0)]
    assert section(ours + peer)[-1].endswith("wins 1 of the 2 single cases.")
    quoted = section(ours, quoted={"filter": {"both": 33.0}}, source="a run")
    assert quoted[-1] == "filter (quoted) wins on: both."
