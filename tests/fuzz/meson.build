# Any build has this library, so that clang-tidy finds its files.
fuzz_targets = static_library(
  'fuzz-targets',
  'captures.cpp',
  'cubeeye.cpp',
  'driver_replies.cpp',
  'kinect_frames.cpp',
  'kinect_packets.cpp',
  'recordings.cpp',
  'target.cpp',
  'trigger.cpp',
  'user_files.cpp',
  'wiimote.cpp',
  'wiimote_channel.cpp',
  dependencies: [base, dependency('nlohmann_json')],
  build_by_default: false,
)

# For tools/fuzz.
if cxx.get_id() == 'clang'
  executable(
    'fuzz',
    '../support/fixtures.cpp',
    link_whole: fuzz_targets,
    link_args: ['-fsanitize=fuzzer', '-Wl,--wrap=nanosleep'],
    dependencies: daemon,
    # Optimising instrumented JSON code takes longer than the brief runs do.
    override_options: ['optimization=0'],
    build_by_default: false,
  )
endif
