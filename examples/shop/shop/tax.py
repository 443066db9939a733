"""Sales tax."""

from decimal import Decimal

# Uncomment the next line and save, to close a cycle:
# from shop.orders import Order

RATES = {"books": Decimal("0.07")}


def rate_for(category: str) -> Decimal:
    return RATES.get(category, Decimal("0.19"))


def tax_on(order: "Order") -> Decimal:  # noqa: F821
    return order.cart.gross() - order.cart.net()
