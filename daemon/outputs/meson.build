daemon_sources += files(
  'video_output.cpp',
  'video_stream.cpp',
)
