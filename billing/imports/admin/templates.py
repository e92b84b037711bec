from collections.abc import Iterator
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.utils.text import capfirst
from django.utils.translation import get_language, gettext_lazy
from django.utils.translation import gettext as _

from common import staff
from common.importing import TableImporter, all_importers


@staff.register
class Templates(staff.Page):
    permission, title, icon = "imports.view_import", gettext_lazy("Templates"), "table_view"
    menu = staff.Menu(staff.Section.FILES, "table_view", order=40)
    description = gettext_lazy(
        "Each has one example row to overwrite. Columns may be in any order, "
        "and optional ones may be left out."
    )

    def blocks(self) -> staff.Blocks:
        yield staff.Table([_("Kind of file"), _("Required columns"), _("Template")], self._rows())

    def _rows(self) -> Iterator[tuple[object, ...]]:
        japanese = get_language() == "ja"
        for kind, importer in all_importers().items():
            columns = importer.columns if issubclass(importer, TableImporter) else ()
            required = [c.japanese if japanese else c.name for c in columns if c.required]
            link: object = _("Load it as you received it.")
            if importer.template(japanese=japanese):
                link = staff.Link(_("Download"), TemplateFile.url(kind=kind))
            yield capfirst(importer.title), ("、" if japanese else ", ").join(required), link


@staff.register
class TemplateFile(staff.Page):
    permission, title = "imports.view_import", gettext_lazy("Template")

    def get(self, request: HttpRequest, **kwargs: Any) -> HttpResponse:
        importer = all_importers().get(request.GET.get("kind", ""))
        japanese = get_language() == "ja"
        if not importer or not (template := importer.template(japanese=japanese)):
            raise Http404
        return staff.download(f"{importer.kind}.{template.suffix}", template.content)
