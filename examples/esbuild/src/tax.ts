// While Cart is used only as a type, this import closes no cycle.
import { Cart } from "./cart.js";

export const RATE = 0.2;

export function taxOn(cart: Cart): number {
  return cart.net() * RATE;
}
