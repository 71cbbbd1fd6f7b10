sink_dependencies = [base, dependency('alsa'), dependency('libevdev')]
sink_sources = files(
  'audio/audio_files.cpp',
  'audio/cable_feeder.cpp',
  'audio/desktop_cards.cpp',
  'audio/feeder_thread.cpp',
    'audio/loopback_audio.cpp',
  'audio/loopback_cable.cpp',
  'audio/wav.cpp',
  'file/file_sink.cpp',
  'file/file_target.cpp',
  'file/frame_encoder.cpp',
  'input/force_feedback.cpp',
  'input/input_files.cpp',
  'input/input_state.cpp',
  'input/uinput_sink.cpp',
  'uvc/channel.cpp',
  'uvc/frame_exchange.cpp',
  'uvc/messages.cpp',
  'uvc/uvc_sink.cpp',
  'uvc/video_drivers.cpp',
  'video/loopback_control.cpp',
  'video/loopback_pool.cpp',
  'video/loopback_ring.cpp',
  'video/loopback_sink.cpp',
  'video/node_link.cpp',
  'video/placeholder.cpp',
  'video/reader_watch.cpp',
)
subdir('display')

sinks = declare_dependency(
  link_with: static_library('sinks', sink_sources, dependencies: sink_dependencies),
  dependencies: sink_dependencies,
)

subdir('uvc/service')
