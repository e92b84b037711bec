from billing.lifecycle.models import Procedure
from billing.lifecycle.models.procedure import ProcedureQuerySet
from contracts.models import Customer


def procedures_of(customer: Customer) -> ProcedureQuerySet:
    """For a timeline, newest first: also what predecessors did on contracts taken over."""
    own = Procedure.objects.filter(customer=customer).values("contract")
    contracts = own.union(customer.contracts.values("pk"))
    procedures = Procedure.objects.filter(contract__in=contracts)
    return procedures.select_related("contract").order_by("-done_on", "-pk")
