"""Cache one form of our method on the cases of one comparison."""

from functools import partial

from contests.entries import enter
from lowrank.contests import restore
from shared import job

job.run(partial(enter, contender=restore), snakemake)
