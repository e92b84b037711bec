from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.bank.debits.results import load_results
from billing.bank.exchange import SeenBefore
from billing.bank.models import DebitRequest, Transfer
from billing.bank.queries import outcomes_of
from billing.bank.transfers.statements import load_statement
from common.importing import FileImporter
from formats import zengin
from formats.faults import Unreadable
from formats.source import Source
from formats.zengin.layouts import DEBITS, NOTICES, TRANSFERS


class BankFileImporter(FileImporter):
    kind = "bank_file"
    title = gettext_lazy("Bank file (debit result, transfer notices or statement)")
    order = 130
    download_permission = "common.view_bank_accounts"

    @classmethod
    def recognises(cls, source: Source) -> bool:
        return zengin.file_type(source.head) is not None

    def load(self, source: Source) -> None:
        kind = zengin.file_type(source.head)
        if kind == TRANSFERS:
            raise Unreadable(_("This is a transfer request (type 21). It goes to the bank."))
        try:
            if kind == DEBITS:
                self.report.understood(_("Type of file"), _("Debit result (91)"))
                self._load_results(source)
            else:
                title = _("Transfer notices (01)") if kind == NOTICES else _("Statement (03)")
                self.report.understood(_("Type of file"), title)
                self._load_statement(source)
        except SeenBefore as repeat:
            self.report.warn(str(repeat))
        except zengin.ZenginError as error:
            raise Unreadable(str(error), error.record, error.field) from error

    def _load_results(self, source: Source) -> None:
        cancelled = DebitRequest.objects.filter(state=DebitRequest.State.CANCELLED)
        were_cancelled = set(cancelled.values_list("pk", flat=True))
        for request in load_results(source.name, source.read(), self.job.on):
            self.report.understood(_("Answers the request"), request)
            self.report.understood(_("Yen collected"), f"{request.collected_total:,}")
            for state, count, _total in outcomes_of(request):
                self.report.count(state.label, count)
            if request.pk in were_cancelled:
                message = _(
                    "Request %s was cancelled here, but the bank carried it out. Anyone who has "
                    "paid twice now has credit."
                )
                self.report.warn(message % request)

    def _load_statement(self, source: Source) -> None:
        loaded = load_statement(source.name, source.read(), self.job.on)
        for state in Transfer.State:
            self.report.count(state.label, loaded.states[state])
        self.report.count(_("known from another file"), loaded.known)
        self.report.count(_("withdrawals passed over"), loaded.withdrawals)
