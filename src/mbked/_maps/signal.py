"""A map of loss as a map of signal."""

from mbked._core.geometry import Array
from mbked._maps.budget import Budget
from mbked._maps.layers import Band


def signal_values(
    budget: Budget, frequency_hz: float, as_field: bool, basic_loss_db: Array
) -> Array:
    if as_field:
        return budget.field_dbuv_m(basic_loss_db, frequency_hz)
    return budget.received_dbm(basic_loss_db)


def signal_band(budget: Budget, frequency_hz: float, as_field: bool) -> Band:
    threshold = budget.sensitivity_dbm
    if not as_field:
        return Band("received_power_dbm", "Received power", "dBm", threshold)
    if threshold is not None:
        threshold += budget.field_dbuv_m(0.0, frequency_hz) - budget.received_dbm(0.0)
    return Band("field_strength_dbuv_m", "Field strength", "dBµV/m", threshold)
