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
  'uvc_service.cpp',
  'wiimote.cpp',
  'wiimote_channel.cpp',
  dependencies: daemon,
  override_options: ['optimization=0'],
)
fuzzing = declare_dependency(link_whole: fuzz_targets, link_args: '-Wl,--wrap=nanosleep', dependencies: [daemon, uvc_service])
test_programs += [['mutated-seeds', files('mutated_seeds_test.cpp'), [fuzzing]]]

# For tools/fuzz.
if cxx.get_id() == 'clang'
  executable(
    'fuzz',
    '../support/fixtures.cpp',
    link_args: '-fsanitize=fuzzer',
    dependencies: fuzzing,
    build_by_default: false,
  )
endif
