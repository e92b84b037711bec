"""The site's routes, set against who may use each according to routes.toml."""

import tomllib
from dataclasses import dataclass
from pathlib import Path

from django.urls import URLPattern, get_resolver

from billing.access.roles import Role

TABLE = tomllib.loads(Path(__file__).with_suffix(".toml").read_text())

# Each kind of access, and the visitors that it lets in.
VISITORS = ["stranger", "other customer", "owner", *Role.values]
ADMITS = {
    "anyone": VISITORS,
    "customer": ["other customer", "owner"],
    "owner": ["owner"],
    "nobody": [],
    **{role: Role.values[rank:] for rank, role in enumerate(Role.values)},
}


@dataclass(frozen=True)
class Route:
    name: str
    pattern: URLPattern

    @property
    def view(self):
        return getattr(self.pattern.callback, "view_class", None)

    @property
    def model(self):
        """Whose record its `pk` or `object_id` names."""
        owner = getattr(self.pattern.callback, "model_admin", self.view)
        return getattr(owner, "model", None)


def all_routes(patterns=None, namespace=""):
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        if isinstance(pattern, URLPattern):
            yield Route(namespace + (pattern.name or _unnamed(pattern)), pattern)
        else:
            inner = f"{pattern.namespace}:" if pattern.namespace else namespace
            yield from all_routes(pattern.url_patterns, inner)


def expected():
    """Each route's name, with the access that GET and POST need."""
    access = {name: (who, who) for who, names in TABLE["routes"].items() for name in names}
    for kind, labels in TABLE["models"].items():
        view, add, change, delete = TABLE["kinds"][kind]
        for label in labels:
            prefix = f"admin:{label.replace('.', '_')}"
            access |= {
                f"{prefix}_changelist": (view, view),
                f"{prefix}_history": (view, view),
                f"{prefix}_change": (view, change),
                f"{prefix}_add": (add, add),
                f"{prefix}_delete": (delete, delete),
                f"{prefix}_shortcut": ("viewer", "viewer"),  # only a redirect to `_change`
            }
    return access


def _unnamed(pattern):
    if model_admin := getattr(pattern.callback, "model_admin", None):
        if str(pattern.pattern) == "<path:object_id>/":
            return f"{model_admin.opts.app_label}_{model_admin.opts.model_name}_shortcut"
    elif pattern.callback.__name__ == "catch_all_view":
        return "catch_all"
    return f"(unnamed {pattern.pattern})"
