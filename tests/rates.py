from mocap_search.motion import resampling


def resampled(take, fps):
    return take.at(resampling.times(0.0, take.duration, fps), fps)
