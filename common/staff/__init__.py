"""The kit that every app builds its staff pages with. See docs/staff-web.md."""

from common.staff import columns
from common.staff.admins import EditableAdmin, PolicyAdmin, ReadOnlyAdmin, StaffAdmin, TabularInline
from common.staff.blocks import (
    Block,
    Blocks,
    Buttons,
    Card,
    Facts,
    Figure,
    Figures,
    Notice,
    Progress,
    SideBySide,
    Table,
    Template,
)
from common.staff.lists import Filters
from common.staff.forms import GroupedForm, any_of, pick
from common.staff.operations import Done, ObjectOperation, OnRows, Operation, SelectionOperation, download
from common.staff.pages import Page
from common.staff.registry import Menu, Section, home_figures, panel, register
from common.staff.values import Badge, Button, Link, Month, Noted, Subtle, Tone, Yen, add_url, list_url, period, record_url

__all__ = [
    "Badge",
    "Block",
    "Blocks",
    "Button",
    "Buttons",
    "Card",
    "Done",
    "EditableAdmin",
    "Facts",
    "Figure",
    "Figures",
    "Link", "GroupedForm", "any_of",
    "Menu",
    "Month",
    "Notice",
"Noted", "add_url", "period", "Filters",
    "ObjectOperation",
    "Operation", "OnRows",
    "Page",
    "PolicyAdmin",
    "Progress",
    "ReadOnlyAdmin",
    "Section",
    "SelectionOperation",
    "SideBySide",
    "StaffAdmin",
    "Table", "Subtle",
    "TabularInline",
    "Template",
    "Tone",
    "Yen",
    "columns",
    "download",
    "home_figures",
    "list_url",
    "panel",
    "pick",
    "record_url",
    "register",
]
