from decimal import Decimal

from shop.cart import Cart
from shop.orders import Order
from shop.tax import tax_on

order = Order(1, Cart(("books", Decimal(20)), ("tea", Decimal(5))))
print(f"Order {order.number}: {order.cart.gross():.2f}, of which tax {tax_on(order):.2f}")
