"""The surface in what a command or a service answers: JSON, OpenAPI and metrics."""

import json

from prometheus_client.parser import text_string_to_metric_families

from tests.released.surface.declared import shown
from tests.released.surface.records import REQUIRED

_TYPES = {dict: "object", list: "list", str: "text", bool: "boolean", int: "number"}
_TYPES[float] = "number"
# The keys of these objects, and the values of these labels, depend on the data.
_KEYED_BY_DATA = {"gauges", "years", "zones", "groups", "loadings"}
_LABELLED_BY_DATA = {"vessel", "gauge", "kind"}


def key_paths(*documents):
    """Each path in any of them, with the types of the values that are not null."""
    paths = {}

    def add(path, value):
        if path:
            paths.setdefault(path, set()).update([] if value is None else [_TYPES[type(value)]])
        if isinstance(value, dict):
            by_data = path.rpartition(".")[2] in _KEYED_BY_DATA
            for key, each in value.items():
                add(f"{path}.{'*' if by_data else key}".removeprefix("."), each)
        elif isinstance(value, list):
            for each in value:
                add(f"{path}[]", each)

    for document in documents:
        add("", document)
    return paths


def metrics(side, text, parse=text_string_to_metric_families):
    surface = {}
    for family in parse(text):
        for sample in family.samples:
            items = surface.setdefault(f"{side} {sample.name}", {"type": {family.type}})
            for label, value in sample.labels.items():
                values = items.setdefault(f"label {label}", set())
                values.update([] if label in _LABELLED_BY_DATA else [value])
    return surface


def routes(side, service):
    description = service.json("/api/openapi.json")

    def resolved(schema):
        name = schema.get("$ref", "").rpartition("/")[2]
        return description["components"]["schemas"][name] | schema if name else schema

    def facts(schema, required):
        forms = [resolved(each) for each in schema.get("anyOf", [schema])]
        choices = {f"may be {choice}" for form in forms for choice in form.get("enum", ())}
        return choices | {REQUIRED if required else f"default {shown(schema.get('default'))}"}

    surface = {
        f"{side} GET {path}": {}
        for path in ("/", "/api/openapi.json")
        if service.get(path)[0] == 200
    }
    for path, methods in description["paths"].items():
        for method, route in methods.items():
            surface[f"{side} {method.upper()} {path}"] = items = {
                f"{each['in']} {each['name']}": facts(each["schema"], each["required"])
                for each in route.get("parameters", ())
            }
            if "requestBody" in route:
                (content,) = route["requestBody"]["content"].values()
                body = resolved(content["schema"])
                for key, schema in body["properties"].items():
                    items[f"body {key}"] = facts(schema, key in body.get("required", ()))
    return surface


def json_answers(side, service, questions):
    """A question is a path, or a path and the body to post. A refusal is left out."""
    surface = {}
    for question in questions:
        posted = isinstance(question, tuple)
        status, text = service.post(*question) if posted else service.get(question)
        path = (question[0] if posted else question).partition("?")[0]
        if status == 200:
            surface[f"{side} {'POST' if posted else 'GET'} {path}"] = key_paths(json.loads(text))
    status, text = service.get("/api/period?from=never")
    return surface | {f"{side} refusal {status}": key_paths(json.loads(text))}
