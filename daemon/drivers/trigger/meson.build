daemon_sources += files(
  'bulk_pipe.cpp',
  'chip.cpp',
  'frame_sender.cpp',
  'monitor_watch.cpp',
  'pipe_mark.cpp',
  'port.cpp',
  'speaker.cpp',
  'trigger.cpp',
  'trigger5.cpp',
  'trigger6.cpp',
)
