"""The config's keys, written out: as a commented file, and as a JSON Schema."""

import json
from collections.abc import Iterator, Sequence
from textwrap import wrap
from typing import Any

from incbuild.api import Option
from incbuild.config.keys import FORMAT_VERSION, HOST_KEYS, all_keys

_SAMPLES = {
    "roots": ["src"],
    "exclude": ["**/migrations/**"],
    "contracts.from": ".importlinter",
    "contract.name": "Layers",
    "contract.type": "layers",
    "contract.layers": ["shop.web", "shop.orders | shop.stock", "shop.db"],
    "build.folder": "",
    "build.launcher": ["ccache"],
    "build.rule.match": "**/*.py",
    "build.rule.command": ["mypy", "{source}"],
}


def template(contracts_file: str | None = None, follow: bool = False) -> str:
    """Return an incbuild.toml that changes nothing until a line is uncommented.

    With `follow`, it does follow the contracts of import-linter's file.
    """
    options = [option for option in HOST_KEYS if option.name not in ("version", "simulate")]
    head = "# Settings for incbuild. `incbuild schema` describes every key."
    lines = [head, f"version = {FORMAT_VERSION}", *_lines(options, ""), ""]
    if contracts_file:
        line = f"from = {json.dumps(contracts_file)}"
        lines[lines.index('# from = ".importlinter"')] = line if follow else f"# {line}"
    return "\n".join(lines)


def _lines(options: Sequence[Option], prefix: str) -> Iterator[str]:
    for option in options:
        key = prefix + option.name
        choices = f" ({', '.join(option.choices)})" if option.choices else ""
        if option.type == "table":
            yield from ("", f"[{key}]", *list(_lines(option.fields, f"{key}."))[1:])
        elif option.type == "tables":
            yield from ("", *_comment(option.help), f"# [[{key}]]")
            shown = (f for f in option.fields if key != "contract" or f"{key}.{f.name}" in _SAMPLES)
            yield from (_assignment(field, f"{key}.") for field in shown)
        else:
            yield from ("", *_comment(option.help + choices), _assignment(option, prefix))


def _comment(text: str) -> list[str]:
    return wrap(text, 80, initial_indent="# ", subsequent_indent="# ")


def _assignment(option: Option, prefix: str) -> str:
    key = prefix + option.name
    line = f"{option.name} = {json.dumps(_SAMPLES.get(key, option.default))}"
    return f"# {line}" if key in _SAMPLES or prefix == "build.rule." else line


def json_schema() -> dict[str, Any]:
    head = {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": "incbuild.toml"}
    return head | _table(all_keys())


def _table(options: Sequence[Option]) -> dict[str, Any]:
    return {
        "type": "object",
        "properties": {option.name: _schema(option) for option in options},
        "required": [option.name for option in options if option.required],
        "additionalProperties": False,
    }


def _schema(option: Option) -> dict[str, Any]:
    limits: dict[str, Any] = {"enum": list(option.choices)} if option.choices else {}
    if option.minimum is not None:
        limits["minimum"] = option.minimum
    match option.type:
        case "table":
            schema = _table(option.fields)
        case "tables":
            schema = {"type": "array", "items": _table(option.fields)}
        case "strings":
            schema = {"type": "array", "items": {"type": "string", **limits}}
        case "list":
            schema = {"type": ["integer", "string", "array"]}
            schema["items"] = {"type": ["integer", "string"]}
        case _:
            schema = {"type": option.type, **limits}
    default = {} if option.default is None else {"default": option.default}
    return {"description": option.help, **schema, **default}
