"""The config, checked and expanded, and the functions that rules share."""

import functools
import hashlib
import inspect
import itertools
import os
import re
import sys

from snakemake.exceptions import WorkflowError
from snakemake.logging import logger
from snakemake.utils import update_config

SCRIPTS = WORKFLOWS / "scripts"
sys.path.insert(0, str(SCRIPTS))
sys.dont_write_bytecode = True  # A dry run leaves no file.

import lowrank
from paper import drawings
from shared import references, runs, setups, sources, validation, verdicts, workarounds

update_config(config, validation.typed(workarounds.flag_config(workflow), from_flag=True))
config.update(validation.typed(config))
try:
    for file in workarounds.config_files(workflow):
        validation.check_text(file)
    validation.check_schema(config, WORKFLOWS / "config" / "schema.yaml")
    RUNS = runs.expand(config)
    DRAWINGS = drawings.expand(config, RUNS)
except ValueError as error:
    raise WorkflowError(f"Bad config: {error}") from None

FIGURES, RESULTS = Path(config["folders"]["figures"]), Path(config["folders"]["results"])
LOGS = RESULTS / "logs"
ENVIRONMENT = str(WORKFLOWS / "envs" / "jobs.yaml")
PUBLISHED = sources.shorten(WORKFLOWS / "config" / "published.yaml")
PAPER = verdicts.load(PUBLISHED)
PAPERS_SETUPS = runs.expand({"problems": PAPER["setups"]})
PROBLEMS = validation.present(config["problems"])
ALL_RUNS = [run for entries in RUNS.values() for run in entries.values()]
SWEEPS = list(dict.fromkeys(option for run in ALL_RUNS for option in run.sweeps))
METHOD_FILES = frozenset(Path(inspect.getfile(method)) for method in lowrank.METHODS.values())

os.environ.update(
    PATH=os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")]),
    PYTHONPATH=os.pathsep.join(filter(None, [str(SCRIPTS), os.environ.get("PYTHONPATH")])),
    PYTHONDONTWRITEBYTECODE="",  # Or each of the many short jobs would compile the package.
    LOWRANK_PROJECT=str(WORKFLOWS.parent),
    # glibc then reuses a finished run's memory, and the λ search need not wait for fresh pages.
    MALLOC_MMAP_MAX_="0",
    MALLOC_TRIM_THRESHOLD_=str(2**30),
)
workarounds.make_python_safe_for_shell()


wildcard_constraints:
    problem=r"[\w-]+",
    run=r"[\w.-]+",


def one_of(names):
    return "|".join(map(re.escape, names)) or "(?!)"


def code(script):
    """Return a script and the files that it imports."""
    return sources.imported_by(Path(os.path.normpath(SCRIPTS / script)))


def problem_code(problem):
    make = PROBLEMS[problem].get("make", problem)
    return sources.behind(make, references.problem_maker(make))


def run_code(script):
    """Return an input function: the code of a script, of its problem and of its run's one method."""

    def files(wildcards):
        method = RUNS[wildcards.problem][wildcards.run].method
        own = sources.behind(method, references.method(method)) + problem_code(wildcards.problem)
        return sorted({*own, *sources.imported_by(SCRIPTS / script, but_for=METHOD_FILES)})

    return files


def contender_code(wildcards):
    """Return the code of a contender and its cases. A peer does not depend on our methods."""
    but_for = METHOD_FILES if wildcards.side == "peers" else frozenset()
    own = sources.imported_by(SCRIPTS / f"contests/run_{wildcards.side}.py", but_for)
    return own + [file for problem in PLAN.problems(wildcards.comparison) for file in problem_code(problem)]


def fetch(file, otherwise):
    """Return the path of other people's data, or else warn. Only a real run may download it."""
    if not (path := lowrank.datasets.find(file, download=workarounds.is_real_run(workflow))):
        logger.warning(
            f"{file} cannot be had, so {otherwise}. "
            "Put it in the folder that LOWRANK_DATA names, or let a real run download it."
        )
    return path


def has_data(comparison):
    needed = (file for file in lowrank.datasets.FILES if file.startswith(tuple(comparison.get("needs", ()))))
    return all(fetch(file, f"the comparison {comparison['name']} is left out") for file in needed)


@functools.cache
def photograph_checksum(name):
    path = fetch(f"{name}.png", "a stand-in from scikit-image takes its place until the file appears")
    return path and hashlib.sha256(path.read_bytes()).hexdigest()


def recipe_of(problem):
    """Return all that determines a problem, down to the checksum of its photograph."""
    entry = PROBLEMS[problem]
    recipe = {"make": entry.get("make", problem), "options": entry.get("options", {})}
    if recipe["make"] in ("house", "peppers"):
        recipe["photograph"] = photograph_checksum(recipe["make"])
    return recipe


def problem_recipe(wildcards):
    return recipe_of(wildcards.problem)


def run_recipe(wildcards):
    return RUNS[wildcards.problem][wildcards.run].recipe


def problem_files(problems):
    return [RESULTS / "problems" / f"{problem}.npz" for problem in problems]


def cached(folder, selection):
    return [RESULTS / folder / run.problem / f"{run.name}.npz" for run in selection]


def described(selection):
    """Return a params function, in which braces in a label are not taken for wildcards."""
    return lambda wildcards: [run.description for run in selection]


def described_for_verdict(selection):
    """As `described`, with how each run departs from the paper's."""
    return lambda wildcards: [
        run.description | {"departure": setups.of_run(run, recipe_of(run.problem), PAPERS_SETUPS)}
        for run in selection
    ]


def pictures(stem, category, **more):
    """Return the PDF and the PNG of a figure, of which the report shows the PNG."""
    return [f"{stem}.pdf", report(f"{stem}.png", category=category, **more)]


def among(pairs):
    """Return those of the (problem, name) pairs that are runs, in the config's order."""
    pairs = set(map(tuple, pairs))
    return [run for run in ALL_RUNS if (run.problem, run.name) in pairs]


def shown_in(*figures):
    return among(pair for name in figures for pair in drawings.runs_in(DRAWINGS[name]))


def swept(option):
    return among((run.problem, name) for run in ALL_RUNS for _, name in run.sweeps.get(option, []))


def sweeps(wildcards):
    found = [run for run in ALL_RUNS if wildcards.option in run.sweeps]
    return [run.description | {"points": run.sweeps[wildcards.option]} for run in found]


def lambda_cells():
    """Return the (run, family) of each cell of the λ study."""
    return [
        (run, family)
        for problem, entry in PROBLEMS.items()
        for family, base in validation.present(entry.get("lambda_study") or {}).items()
        for run in RUNS[problem].values()
        if run.name == base or (run.base == base and run.rule != "none")
    ]


def claimed():
    """Return the (problem, name) of the runs that the paper's claims compare."""
    claims = [(problem, claim) for problem, stated in PAPER["claims"].items() for claim in stated]
    return [(problem, name) for problem, claim in claims for name in verdicts.runs_of(claim)]


def draws(wildcards):
    """Return each seed as the problem is stated, and again with the next member of its family."""
    family, seeds = PROBLEMS[wildcards.problem].get("family", []), config["robustness"]["seeds"]
    return [*zip(seeds, itertools.repeat({})), *zip(seeds, itertools.cycle(family))]


def seed_option(wildcards):
    """Return the option of a problem that takes the seeds, if it has one."""
    entry = PROBLEMS[wildcards.problem]
    maker = references.problem_maker(entry.get("make", wildcards.problem))
    return entry.get("vary", "seed" if "seed" in inspect.signature(maker).parameters else None)


@functools.cache
def restoring():
    from restore.plan import Restore  # It loads the file formats, which no other target needs.

    with validation.at("Bad config: restore"):
        return Restore(config["restore"], logger.warning)


@functools.cache
def restore_targets():
    restore = restoring()
    with validation.at("Bad config: restore"):
        return restore.wanted()


def restore_origin(wildcards):
    return restoring().origin(wildcards.name)


def piece(name, start, stop):
    return RESULTS / "restore" / name / f"{start}-{stop}.tif"


@functools.cache
def pieces(name):
    with validation.at("Bad config: restore"):
        return restoring().pieces(name)


def convergence_recipe(wildcards):
    recipe = {"make": wildcards.problem, "options": {"size": config["convergence"]["size"]}}
    if wildcards.problem in ("house", "peppers"):
        recipe["photograph"] = photograph_checksum(wildcards.problem)
    return recipe


def converging():
    return list(validation.present(config["convergence"]["regparams"]))


def error_comparisons():
    """Return those of `ERROR_GROUPS` asked for. `beyond.only` cannot name a stack, so it leaves them out."""
    stacks = [] if config["beyond"].get("only") else PLAN.running("stacks")
    return [name for name in ERROR_GROUPS if name in PLAN.running("beyond") + stacks]


def error_cases(comparison):
    """Return what determines the cases. The suite's first 35 have each damage in each condition."""
    cases = PLAN.cases(comparison, recipe_of)
    if cases["make"] == "suite":
        cases["options"]["cases"] = min(cases["options"].get("cases", 35), 35)
    return cases
