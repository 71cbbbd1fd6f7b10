core_dependencies = [transport, settings, decoders, sinks]
core_sources = files(
  'calibration_report.cpp',
  'device_kind.cpp',
  'device_thread.cpp',
  'driver.cpp',
  'enabled.cpp',
  'module_loader.cpp',
  'outputs/audio_lease.cpp',
  'outputs/audio_output.cpp',
  'outputs/camera_bindings.cpp',
  'outputs/depth_nodes.cpp',
  'outputs/depth_settings.cpp',
  'outputs/display_lease.cpp',
  'outputs/display_output.cpp',
  'outputs/frame_captures.cpp',
  'outputs/input_output.cpp',
  'outputs/paired_capture.cpp',
  'outputs/reader_settings.cpp',
  'outputs/sink_retry.cpp',
  'outputs/video_lease.cpp',
  'outputs/video_output.cpp',
  'reports.cpp',
  'settings_editor.cpp',
  'supervisor.cpp',
  'unit.cpp',
  'unit_registry.cpp',
  'watchdog.cpp',
)

core = declare_dependency(
  link_with: static_library('core', core_sources, dependencies: core_dependencies, override_options: warm),
  dependencies: core_dependencies,
)
