trigger_dependencies = [cli]
trigger_sources = files(
  'bulk_pipe.cpp',
  'chip.cpp',
  'descriptor.cpp',
  'doctor.cpp',
  'selftest.cpp',
  'firmware_inspect.cpp',
  'frame_sender.cpp',
  'monitor_watch.cpp',
  'pipe_mark.cpp',
  'port.cpp',
  'speaker.cpp',
  'step_down.cpp',
  'trigger.cpp',
  'trigger5.cpp',
  'trigger6.cpp',
)

trigger = declare_dependency(
  link_with: static_library('trigger', trigger_sources, dependencies: trigger_dependencies, override_options: warm),
  dependencies: trigger_dependencies,
)
devices += trigger
