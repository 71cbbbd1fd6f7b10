sink_dependencies = [base]
sink_sources = files(
  'file/file_sink.cpp',
  'file/file_target.cpp',
  'file/frame_encoder.cpp',
  'video/loopback_control.cpp',
  'video/loopback_pool.cpp',
  'video/loopback_sink.cpp',
  'video/placeholder.cpp',
  'video/reader_watch.cpp',
)

sinks = declare_dependency(
  link_with: static_library('sinks', sink_sources, dependencies: sink_dependencies),
  dependencies: sink_dependencies,
)
