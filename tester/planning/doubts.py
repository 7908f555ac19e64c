"""What the items are told of the stimulus, which depends on the station and its testers."""

from dataclasses import replace

from ecgtester.drivers.routing import Capabilities

from ..files.profile import Profile
from ..model.trial import Doubts, Eut


def eut_on(profile: Profile, station: Capabilities) -> Eut:
    """Return what an item may know of this EUT, with the doubts of each source that may play."""
    testers = station.testers.values()
    doubts = Doubts(
        pace_phase=not all(tester.places_pace for tester in testers),
        offset_sign=not all(tester.signs_offsets for tester in testers),
    )
    separate = station.has_fixture and not (station.fixture.shared or testers)
    return replace(profile.eut, doubts=doubts, separate_outputs=separate)
