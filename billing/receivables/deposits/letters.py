"""The document of each step in a deposit's life, sent by mail or else by post."""

from datetime import date

from django.db.models import QuerySet

from billing.documents.models import Document
from billing.documents.operations import create_document, drop_from_post
from billing.documents.outbox import drop_mail, queue_mail
from billing.documents.templatetags.documents import jdate, yen
from billing.receivables.models import Deposit, DepositRelease
from billing.receivables.receipts import STAMP_FROM
from contracts.models import Issuer
from formats.figures import plain

Facts = dict[str, str]


def requested(deposit: Deposit, on: date) -> None:
    facts = {
        "お預け入れ期限": jdate(deposit.due),
        "お振込先": Issuer.load().transfer_account,
        "理由": deposit.reason,
        "利息": _rate(deposit),
    }
    text = "電気の供給の条件として、下記のとおり保証金をお預けいただきますようお願いいたします。"
    headline = "保証金の額", deposit.amount
    _send(deposit, "request", "保証金お預け入れのお願い", text, headline, facts, on)


def drop_request(deposit: Deposit) -> None:
    drop_mail(_key(deposit, "request"))
    drop_from_post([_key(deposit, "request")])


def received(deposit: Deposit, on: date) -> None:
    text = "下記のとおり、保証金を確かにお預かりいたしました。"
    headline = "お預かり金額", deposit.amount
    stamp = not deposit.customer.email and deposit.amount >= STAMP_FROM
    _send(deposit, "receipt", "保証金預り証", text, headline, _holding(deposit), on, stamp=stamp)


def held_again(deposit: Deposit, on: date) -> None:
    text = "お預かりしている保証金の預かり期間を、下記のとおりあらためて設定いたしました。"
    step, headline = f"held/{deposit.held_until}", ("お預かり残高", deposit.held)
    _send(deposit, step, "保証金の預かり期間のお知らせ", text, headline, _holding(deposit), on)


def set_off(release: DepositRelease) -> None:
    deposit, step = release.deposit, f"release/{release.pk}"
    facts = {
        "充当日": jdate(release.on),
        **_parts(release),
        "充当後のお預かり残高": yen(deposit.held),
    }
    text = "お預かりしている保証金を、下記のとおり未払いの料金に充当いたしました。"
    headline = "充当額", release.total
    _send(deposit, step, "保証金充当のお知らせ", text, headline, facts, release.on)


def returned(release: DepositRelease) -> None:
    deposit, step = release.deposit, f"release/{release.pk}"
    facts = {"お預かり日": jdate(deposit.received_on), **_parts(release)}
    text = "お預かりしておりました保証金を、下記のとおりお返しいたします。"
    headline = "ご返還額", release.total
    _send(deposit, step, "保証金返還のお知らせ", text, headline, facts, release.on)


def sent_for(deposit: Deposit) -> QuerySet[Document]:
    return deposit.contract.documents.filter(key__startswith=_key(deposit, "")).order_by("pk")


def _rate(deposit: Deposit) -> str:
    percent = deposit.interest_percent
    return f"年{plain(percent)}%（単利）" if percent else "利息は付しません"


def _holding(deposit: Deposit) -> Facts:
    return {
        "お預かり日": jdate(deposit.received_on),
        "預かり期間": f"{jdate(deposit.held_until)}まで",
        "利息": _rate(deposit),
    }


def _parts(release: DepositRelease) -> Facts:
    interest = {"利息": yen(release.interest), "利息の計算": release.working}
    return {"保証金": yen(release.principal), **(interest if release.working else {})}


def _key(deposit: Deposit, step: str) -> str:
    return f"deposit:{deposit}/{step}"


def _send(
    deposit: Deposit,
    step: str,
    title: str,
    text: str,
    headline: tuple[str, int],
    facts: Facts,
    on: date,
    *,
    stamp: bool = False,
) -> None:
    contract, (label, amount) = deposit.contract, headline
    facts = {
        "契約番号": contract.code,
        "ご使用場所": contract.supply_point.address,
        **facts,
        "根拠": f"電気需給約款 {deposit.clause}",
    }
    document = create_document(
        key=_key(deposit, step),
        kind="deposit",
        title=title,
        customer=deposit.customer,
        contract=contract,
        template="receivables/deposit.html",
        context={
            "text": text,
            "label": label,
            "amount": amount,
            "facts": [fact for fact in facts.items() if fact[1]],
            "stamp": stamp,
        },
        on=on,
    )
    queue_mail(
        key=document.key,
        customer=deposit.customer,
        subject=title,
        body=f"{text}\n\n{label}　{yen(amount)}\n\n詳しくは、添付の書面をご覧ください。",
        document=document,
    )
