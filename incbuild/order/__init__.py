"""Topological orders that are kept up to date edge by edge."""

from incbuild.order.components import ComponentOrder
from incbuild.order.online import CycleError, OnlineOrder

__all__ = ["ComponentOrder", "CycleError", "OnlineOrder"]
