base_dependencies = [
  dependency('threads'),
  dependency('fmt'),
  dependency('libsystemd'),
  dependency('libpng'),
  cxx.find_library('yuv', has_headers: 'libyuv.h'),
]

base = declare_dependency(
  link_with: static_library(
    'base',
    'bytes.cpp',
    'display.cpp',
    'error.cpp',
    'event_loop.cpp',
    'files.cpp',
    'heartbeat.cpp',
    'image.cpp',
    'log.cpp',
    'png.cpp',
    'priority.cpp',
    'text.cpp',
    'thread.cpp',
    'words.cpp',
    include_directories: root,
    dependencies: base_dependencies,
  ),
  include_directories: root,
  dependencies: base_dependencies,
)

subdir('capture')
