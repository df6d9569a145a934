"""Notes as the page gives them. Advice about a rule file's keys becomes advice about controls."""

from fishsim.errors import Note
from fishsim.results.notes import is_warning
from fishsim.web.scenarios import Json

_IN_THE_PAGE = {
    ", or use quota_scale": "",
    ", which has next_year = true": "",
    "add a copy of the table with next_year = true": "choose the time that begins with Next",
    "plan, rule 1 does not": "The search does not",
    "add `next_year = false` or `true`": "choose their days under When",
    ": a larger `starts` in the plan looks harder": "",
    " Add some to the plan.": " Add an objective.",
    "give `years`": "choose Description and years",
}


def for_page(text: str) -> str:
    for keys, controls in _IN_THE_PAGE.items():
        text = text.replace(keys, controls)
    return text


def spelled(note: Note) -> Json:
    return {"topic": note.topic, "text": for_page(str(note)), "warns": is_warning(note)}
