daemon_sources += files(
  'audio_output.cpp',
  'audio_stream.cpp',
  'input_output.cpp',
  'display_output.cpp',
  'display_stream.cpp',
  'sink_retry.cpp',
  'video_output.cpp',
  'video_stream.cpp',
)
