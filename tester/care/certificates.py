"""The certificates of other makers' testers, which stand in for our self-check and calibration."""

from datetime import date, timedelta

from ..files.station import Station
from ..model.result import Caveat


def certificate_text(station: Station, name: str) -> str:
    """Return a few words on the certificate of the source with this name, for the record."""
    made = station.sources[name].certificate
    return f"certificate of {made}" if made else "no certificate"


def certificate_caveats(station: Station) -> list[Caveat]:
    """Return a caveat for each source whose certificate is missing, overdue or not yet made."""
    today = date.today()
    holds = timedelta(days=station.care.calibration_days)
    found = []
    for name, source in station.sources.items():
        made = source.certificate
        if made is None:
            found.append(Caveat("uncalibrated", f"The source {name} has no certificate date."))
        elif made > today:
            text = f"The certificate of the source {name} is dated {made}, which is yet to come."
            found.append(Caveat("uncalibrated", text))
        elif today - made > holds:
            text = f"The certificate of the source {name} ran out on {made + holds}."
            found.append(Caveat("overdue", text))
    return found
