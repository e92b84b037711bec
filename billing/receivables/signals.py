from django.dispatch import Signal

# Money was applied or moved, or a debt was written off or cancelled. Sent with `customer_ids`
# and `on`, inside the transaction and under those customers' locks.
settled = Signal()
