"""Turning pydantic's findings into messages that say what to do."""

from collections.abc import Iterator
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ValidationError

from shakeloss.core.wording import choices, near_matches, number, printable, quoted
from shakeloss.job.base import EVERY_KEY, TableFile

_BOUNDS = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}
_KINDS = {
    "float": "a number",
    "finite": "a finite number",
    "int": "a whole number",
    "bool": "true or false",
    "string": 'text in quotation marks, like "this"',
    "list": "a list in square brackets",
    "tuple": "a list in square brackets",
    "dict": "a table of keys and values",
    "model": "a table of keys and values",
}


def section_in(annotation: Any) -> type[BaseModel] | None:
    """The section that a key holds, alone or in a list or a table."""
    if get_origin(annotation) is None and isinstance(annotation, type):
        return annotation if issubclass(annotation, BaseModel) else None
    return next(filter(None, map(section_in, get_args(annotation))), None)


def explain(
    error: ValidationError, job: type[BaseModel]
) -> Iterator[tuple[tuple[str, ...], str, str]]:
    """For each wrong key: its path, what is wrong, and the remedy."""
    findings = sorted(error.errors(), key=lambda finding: finding["type"] != "extra_forbidden")
    told: set[tuple[str, ...]] = set()
    for finding in findings:
        key, owner = _follow(job, finding["loc"])
        if key in told:
            continue
        told.add(key)
        name = printable(".".join(key)) or "The job"
        if finding["type"] == "extra_forbidden":
            known = list(owner.model_fields)
            # A misspelt key is not missing too.
            told.update((*key[:-1], meant) for meant in near_matches(key[-1], known)[:1])
            yield key, f"{name} is not a known key.", _where_it_belongs(key[-1], known, job)
        elif finding["type"] == "missing" and key[-1] in owner.model_fields:
            about = owner.model_fields[key[-1]].description
            remedy = f"Add it. {about}." if about else f"Add a section [{name}]."
            yield key, f"{name} is missing.", remedy
        elif finding["type"] == "ours":
            yield key, f"{name} {finding['ctx']['what']}", finding["ctx"]["remedy"]
        else:
            yield key, f"{name} cannot be {quoted(finding['input'])}.", _demand(finding, owner, key)


def _follow(
    job: type[BaseModel], location: tuple[int | str, ...]
) -> tuple[tuple[str, ...], type[BaseModel]]:
    """The key as the user wrote it, and the section that holds its last part."""
    key: list[str] = []
    owner = job
    section: type[BaseModel] | None = job
    in_table = False
    for part in location:
        if isinstance(part, int):
            key[-1] += f"[{part + 1}]"
        elif in_table:
            key += [part] * (part != EVERY_KEY)
            in_table = False
        elif section is not None and part != "[key]":
            key.append(part)
            owner = section
            annotation = (
                section.model_fields[part].annotation if part in section.model_fields else None
            )
            section, in_table = section_in(annotation), "dict[" in str(annotation)
            if part == "model" and section is None:  # a ground-motion model may be a table
                section = TableFile
    return tuple(key), owner


def _where_it_belongs(word: str, known: list[str], job: type[BaseModel]) -> str:
    if not any(near.startswith(word) for near in near_matches(word, known)):
        if word in job.model_fields:
            return "Move it to the top of the job, above the first [section]."
        for name, field in job.model_fields.items():
            if (section := section_in(field.annotation)) and word in section.model_fields:
                return f"Move it to the section [{name}]."
    return choices(word, known)


def _demand(finding: Any, owner: type[BaseModel], key: tuple[str, ...]) -> str:
    context = finding.get("ctx", {})
    bounds = {kind: context[kind] for kind in _BOUNDS if kind in context}
    if bounds:
        field = owner.model_fields.get(key[-1])
        for rule in field.metadata if field else ():
            bounds |= {kind: getattr(rule, kind) for kind in _BOUNDS if hasattr(rule, kind)}
        terms = (f"{words} {number(bounds[k])}" for k, words in _BOUNDS.items() if k in bounds)
        return f"Give a value that is {' and '.join(terms)}."
    kind = _KINDS.get(finding["type"].split("_")[0])
    return f"Give {kind}." if kind else f"{finding['msg'].replace('Input', 'It')}."
