from monitor.link.send_budget import HEARTBEAT_S, SendBudget
from tests.signals import T0


def live_day(batch_s):
    """How often a storm's alarms and the totals would be sent on their own, in a day."""
    budget, sent = SendBudget(), {"alarms": 0, "totals": 0}
    for second in range(0, 86_400, 2):
        budget.observe(second, T0 + second // batch_s * batch_s, 1 + second // batch_s)
        sent["alarms"] += budget.spend("alarms")
        if budget.is_idle and budget.has_news and budget.spend("totals"):
            sent["totals"] += 1
            budget.sent(1 + second // batch_s, T0, outlooks=False)
    return sent


def test_extras_are_rationed_and_a_slow_logger_is_not_taken_for_idle():
    assert live_day(2) == {"alarms": 8 + 11, "totals": 0}
    assert live_day(60)["totals"] <= 2


def test_totals_go_out_when_the_data_stops_and_then_as_a_heartbeat():
    budget = SendBudget()
    for second in range(10):
        budget.observe(second, T0 + second, 1 + second)
    budget.observe(14, T0 + 9, 10)
    assert budget.is_idle and budget.has_news
    budget.sent(10, T0 + 9, outlooks=True)
    assert not (budget.has_news or budget.is_overdue or budget.is_new_block(T0 + 1700))
    budget.observe(15 + HEARTBEAT_S, T0 + 9, 10)
    assert budget.is_overdue and budget.is_new_block(T0 + 1800)
