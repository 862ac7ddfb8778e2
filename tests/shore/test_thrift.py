from monitor.link.thrift import HEARTBEAT_S, Thrift
from tests.signals import T0


def live_day(batch_s):
    """How often a storm's alarms and the totals would be sent on their own, in a day."""
    thrift, sent = Thrift(), {"alarms": 0, "totals": 0}
    for second in range(0, 86_400, 2):
        thrift.observe(second, T0 + second // batch_s * batch_s, 1 + second // batch_s)
        sent["alarms"] += thrift.spend("alarms")
        if thrift.is_idle and thrift.has_news and thrift.spend("totals"):
            sent["totals"] += 1
            thrift.sent(1 + second // batch_s, T0, outlooks=False)
    return sent


def test_extras_are_rationed_and_a_slow_logger_is_not_taken_for_idle():
    assert live_day(2) == {"alarms": 8 + 11, "totals": 0}
    assert live_day(60)["totals"] <= 2


def test_totals_go_out_when_the_data_stops_and_then_as_a_heartbeat():
    thrift = Thrift()
    for second in range(10):
        thrift.observe(second, T0 + second, 1 + second)
    thrift.observe(14, T0 + 9, 10)
    assert thrift.is_idle and thrift.has_news
    thrift.sent(10, T0 + 9, outlooks=True)
    assert not (thrift.has_news or thrift.is_overdue or thrift.is_new_block(T0 + 1700))
    thrift.observe(15 + HEARTBEAT_S, T0 + 9, 10)
    assert thrift.is_overdue and thrift.is_new_block(T0 + 1800)
