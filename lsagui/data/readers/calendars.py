"""The display formats by which SPSS, SAS and Stata mark a number as a date or a time."""

import re
from datetime import datetime

from lsagui.data.variable import Calendar

_SPSS_EPOCH, _SAS_EPOCH = datetime(1582, 10, 14), datetime(1960, 1, 1)
SPSS = {
    r"[AEJS]?DATE\d*|MOYR\d*|QYR\d*|WKYR\d*": Calendar("date", _SPSS_EPOCH, 1),
    r"(DATETIME|YMDHMS)[\d.]*": Calendar("datetime", _SPSS_EPOCH, 1),
    r"[DM]?TIME[\d.]*": Calendar("time", _SPSS_EPOCH, 1),
}
SAS = {
    r"(DATE|WEEKDATE|(MMDDYY|DDMMYY|YYMMDD)[BCDNPS]?|[EB]8601DA)[\d.]*": Calendar(
        "date", _SAS_EPOCH, 86_400
    ),
    r"(DATETIME|DATEAMPM|[EB]8601DT)[\d.]*": Calendar("datetime", _SAS_EPOCH, 1),
    r"(TIME|HHMM|TOD|[EB]8601TM)[\d.]*": Calendar("time", _SAS_EPOCH, 1),
}
STATA = {
    r"%-?t?d.*": Calendar("date", _SAS_EPOCH, 86_400),
    r"%-?tcHH:MM.*": Calendar("time", _SAS_EPOCH, 0.001),
    r"%-?tc.*": Calendar("datetime", _SAS_EPOCH, 0.001),
}


def calendar_of(shown_as: str, calendars: dict[str, Calendar]) -> Calendar | None:
    fitting = (each for pattern, each in calendars.items() if re.fullmatch(pattern, shown_as, re.I))
    return next(fitting, None)
