decoder_sources += files(
  'commands.cpp',
  'dot_tracker.cpp',
  'homography.cpp',
  'replies.cpp',
  'samples.cpp',
  'sensor_bar.cpp',
)
