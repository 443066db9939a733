"""Python's evaluator: what happens when a fresh interpreter imports a module first.

trials, hidden, listings, selves, entries   the questions: verdicts, hidden cycles, effects
runs, traces                                one run, and the Trace that is made of it
interpreter                                 runs steps, with the parts below
importing, dynamic, names, reflection       modules
calls, objects, operators                   functions and classes
relevance, summaries, uses, changes         the calls that are not followed
loops, attempts                             loops and errors
library, collecting, containers, strings    what lies outside the project
effects, reads                              what loading does through that, and takes
memory, identities                          what need not be run again
lowering                                    makes the steps from a syntax tree
state, program, values, errors              what they all share
"""

from incbuild_python.loading.trials import judge_members as judge

__all__ = ["judge"]
