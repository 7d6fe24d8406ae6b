"""Dated fixed-rate bonds and zero curves in QuantLib."""

import calendar

import QuantLib as ql


def date(day):
    return ql.Date(day.day, day.month, day.year)


def bond(nominal, coupon, start, maturity, frequency, day_count):
    """The bond and its day counter."""
    month_end = maturity.day == calendar.monthrange(maturity.year, maturity.month)[1]
    schedule = ql.Schedule(
        date(start),
        date(maturity),
        ql.Period(12 // frequency, ql.Months),
        ql.NullCalendar(),
        ql.Unadjusted,
        ql.Unadjusted,
        ql.DateGeneration.Backward,
        month_end,
    )
    counter = {
        "ACT/ACT": ql.ActualActual(ql.ActualActual.ISMA),
        "30/360": ql.Thirty360(ql.Thirty360.BondBasis),
        "ACT/360": ql.Actual360(),
        "ACT/365F": ql.Actual365Fixed(),
        "30E/360": ql.Thirty360(ql.Thirty360.European),
        "30/360 US": ql.Thirty360(ql.Thirty360.USA),
        "ACT/ACT ISDA": ql.ActualActual(ql.ActualActual.ISDA),
    }[day_count]
    return ql.FixedRateBond(0, nominal, schedule, [coupon], counter, ql.Unadjusted), counter


def continuous_curve(today, days, rates):
    """Linear in the zero rate; the first and last pillars must span every payment."""
    dates = [date(today) + int(count) for count in days]
    return ql.ZeroCurve(dates, list(rates), ql.Actual365Fixed(), ql.NullCalendar(), ql.Linear())
