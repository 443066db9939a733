from decimal import Decimal

from shop.tax import rate_for


class Cart:
    def __init__(self, *items: tuple[str, Decimal]) -> None:
        self.items = items

    def net(self) -> Decimal:
        return sum((price for _, price in self.items), Decimal())

    def gross(self) -> Decimal:
        return sum((price * (1 + rate_for(kind)) for kind, price in self.items), Decimal())
