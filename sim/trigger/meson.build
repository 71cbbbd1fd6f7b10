sim_dependencies += [dependency('libturbojpeg'), capture]
sim_sources += files(
  'adapter.cpp',
  'monitor_edid.cpp',
  'monitors.cpp',
  'random_monitor.cpp',
  'render.cpp',
  'sound_file.cpp',
  'trigger.cpp',
  'trigger5.cpp',
  'trigger5_expand.cpp',
  'trigger6.cpp',
  'trigger6_framing.cpp',
  'trigger6_memory.cpp',
  'trigger6_replies.cpp',
)
