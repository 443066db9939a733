from dataclasses import dataclass

from shop.cart import Cart


@dataclass
class Order:
    number: int
    cart: Cart
