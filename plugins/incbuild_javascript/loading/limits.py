"""Every bound on the evaluator's work. Each ends in a doubt, or makes a value less exact."""

from incbuild.api.loading import Limit

# These end in a doubt. So does a file that nests too deeply to be parsed.
STEPS, STEPS_FOR_A_MEMBER = 1_000_000, 500  # of one question
CALL_DEPTH = Limit(60, "Calls nest over {size} deep while it loads.")
STATEMENT_STEPS = Limit(100_000, "One statement runs too much code to follow it all.")
# Once a limit has run out, nothing can be proved to load. The steps are saved for sure crashes.
STATEMENT_STEPS_IN_DOUBT = STATEMENT_STEPS._replace(size=2000)
# Where only a module's effects are wanted, the doubt is one of them.
STATEMENT_STEPS_ALONE = STATEMENT_STEPS._replace(size=6000)
REQUIRE_DEPTH = Limit(400, "Its imports nest over {size} deep.")
NESTING = Limit(1000, "Its code nests too deeply to follow.")  # compiled code has no other bound
IMPORT_DEPTH = 100_000

# Beyond these, a call counts as one that may not happen.
SURE_CALL_DEPTH = 30
SURE_STEPS = 50_000  # in one top-level statement
# Beyond these, in one top-level statement, such calls share one run with unknown values.
GUESSES_FOR_A_CLOSURE, GUESSES_FOR_A_FUNCTION = 2, 12
# Beyond this, a loop goes on with unknown values until nothing more becomes unknown.
ROUNDS = 300

# Beyond these, the value is unknown.
SETTLING_DEPTH = 25  # the exports of a module outside the tangle, this many imports away
PROTOTYPES = 100
STRING_LENGTH, EXACT_NUMBER = 200, 2.0**53
LITERAL_BYTES = 1000  # of an array or object with no code in it
