"""Named measures of EEG. A name is ``family/measure/place``, such as ``complexity/higuchi/F2``."""
