"""What a scan holds. It is made of plain tuples, so that other processes can hand it over."""

from typing import Final

# How a file asks for another.
NAMED = 0  # import a, { b } from
BARE = 1  # import "m"
TYPES = 2  # import type, export type, and import() in a type
FORWARDED = 3  # export { a } from
ALL_FORWARDED = 4  # export * from
EQUALS = 5  # import a = require()
REQUIRED = 6
REQUIRED_LATER = 7  # in a function
DYNAMIC = 8
AWAITED = 9  # import(), awaited at the top level

# What the code does with an imported name: bits. Known only for TypeScript.
READ = 1
EXPORTED = 2
IN_METADATA = 4
IN_NULLABLE_METADATA = 8
MARKED_TYPE = 16
IN_TYPE_KEY = 32  # { [name]: T }

# What an exported name is. Where one name is declared twice, the earlier sort here counts.
CLASS = 0
VALUE = 1
WHOLE_MODULE = 2  # export * as name from
FORWARD = 3
CONST_ENUM = 4
TYPE_FORWARD = 5
TYPE = 6

# What holds for the whole file: bits.
TYPED = 1  # it is TypeScript
ES_SYNTAX = 2  # it has an import or export statement
OPEN = 4  # it may export more than its statements show
AWAITS = 8
HAS_JSX = 16
AUGMENTS = 32  # it has `declare module`, which can add types to another file
HAS_TYPES = 64  # TypeScript's or Flow's
COMPUTES_REQUIRE = 128  # it may require a module of the project by a computed name

EVERYTHING = "*"  # the imported name of `* as name`

Name = tuple[str, str, int]  # as exported, as it is called here, and its uses
Request = tuple[str, int, int, tuple[Name, ...], bool]  # specifier, line, form, names, ignored
Export = tuple[int, str, str]  # sort, its name here or in the other file, that file's specifier
Star = tuple[str, bool]  # the specifier of `export *`, and whether it is `export type *`
Factories = tuple[str, ...] | None  # of JSX, where the file's comments name them
Facts = tuple[list[Request], dict[str, Export], list[Star], int, Factories, tuple[Request, ...]]
REQUESTS: Final = 0
EXPORTS: Final = 1
STARS: Final = 2
FLAGS: Final = 3
FACTORIES: Final = 4
UNTRACKED: Final = 5  # the requests of a minified file, which has no other facts

NOTHING: Facts = ([], {}, [], OPEN, None, ())
