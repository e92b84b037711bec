"""What the contract document says: the agreed particulars, and the terms' main conditions."""

from collections.abc import Iterator

from django.utils.translation import gettext_lazy as _

from billing.lifecycle.letters import Cover
from billing.lifecycle.prices import price_list_on, price_rows
from billing.lifecycle.proposal import Proposal
from billing.lifecycle.sizes import sized
from contracts.models import Contract
from contracts.terms import Terms
from formats.figures import grouped
from formats.months import DAY, anniversary


def describe_contract(proposal: Proposal, terms: Terms, special_terms: str) -> None:
    contract = proposal.contract
    proposal.state(_("Supply terms"), terms.name)
    proposal.state(_("Concluded on"), proposal.on)
    proposal.state(_("Supply starts on"), contract.start)
    proposal.state(_("Last day of the term"), anniversary(contract.start) - DAY)
    proposal.state(_("Plan"), contract.plan)
    proposal.state(_("Contract size"), sized(contract.size, contract.unit))
    for label, kw in [
        (_("Reserve line"), contract.reserve_line_kw),
        (_("Reserve source"), contract.reserve_source_kw),
        (_("Backup supply"), contract.backup_kw),
    ]:
        if kw:
            proposal.state(label, f"{kw:,} kW")
    if contract.days_off:
        proposal.state(_("Days off"), contract.days_off)
    proposal.state(_("Usual reading day"), f"毎月{contract.reading_day}日")
    proposal.state(_("Payment method"), Contract.Payment(contract.payment).label)
    if special_terms:
        proposal.state(_("Special terms"), special_terms)
    proposal.letter = Cover(
        "電気需給契約書（ご契約内容のお知らせ）",
        "次のとおり電気需給契約が成立いたしました。この書面は大切に保管してください。",
        [*_paying(contract, terms), *_ending(terms)],
        price_rows(terms, contract.unit, price_list_on(contract.plan, contract.start)),
        kind="contract",
        greeting="このたびはお申し込みいただき、ありがとうございます。",
    )


def _paying(contract: Contract, terms: Terms) -> Iterator[str]:
    added = [
        *(["燃料費調整額"] if terms.fuel else []),
        *(["離島ユニバーサルサービス調整額"] if terms.island else []),
        "再生可能エネルギー発電促進賦課金",
    ]
    yield f"電気料金には、上記の単価による金額のほか、{'、'.join(added)}が含まれます。"

    rule = terms.payment
    if rule.schedule and (days := rule.schedule.choice_for(contract.due_day)):
        through = rule.schedule.same_month_through
        due = f"計量日が{through}日までのときは当月{days[0]}日、その後のときは翌月{days[1]}日"
    elif rule.card_day and contract.payment == Contract.Payment.CARD:
        due = f"ご請求の日から起算して{rule.card_day}日目"
    else:
        due = f"ご請求の日から{rule.notice_days}日後以降の最初の{contract.due_day}日"
    yield f"お支払期日は、{due}（金融機関の休業日のときは翌営業日）です（{rule.clause}）。"

    if interest := terms.interest:
        per = {1: "1日あたり", 365: "年"}.get(interest.per_days, f"{interest.per_days}日あたり")
        rate = f"{per}{grouped(interest.percent)}%"
        yield f"お支払期日を過ぎた場合は、{rate}の延滞利息を申し受けます（{interest.clause}）。"


def _ending(terms: Terms) -> Iterator[str]:
    renewal, rule = terms.renewal, terms.cancellation
    months, days = renewal.notice_months, renewal.notice_days
    ahead = (f"{months}か月" if months else "") + (f"{days}日" if days else "")
    deadline = f"契約期間満了日の{ahead}前" if ahead else "契約期間満了日"
    yield f"{deadline}までにお申し出がない場合、1年ごとに同じ条件で更新します（{renewal.clause}）。"
    when = (
        f"ご希望日の{rule.notice_months}か月前までに" if rule.notice_months else "ご希望日を添えて"
    )
    yield f"解約をご希望の場合は、{when}お申し出ください（{rule.clause}）。"
    first_year = "供給開始日または契約電力等の増加日から1年未満"
    if not rule.in_first_year:
        yield f"{first_year}の間は、原則として解約できません（{rule.clause}）。"
    if rule.early_fee_clause:
        yield (
            f"{first_year}で解約される場合は、契約期間の残りの基本料金に相当する違約金を"
            f"申し受けます（{rule.early_fee_clause}）。"
        )
    if late := rule.late_notice:
        yield (
            f"解約のお申し出が期日を過ぎた場合は、基本料金の{grouped(late.percent)}%の"
            f"{grouped(late.months)}か月分を違約金として申し受けます（{late.clause}）。"
        )
    clause = terms.clauses.construction
    yield f"送配電事業者から求められた工事費等は、お客さまのご負担となります（{clause}）。"
