# Any build has this library, so that clang-tidy finds its files.
fuzz_targets = static_library(
  'fuzz-targets',
  'captures.cpp',
  'cubeeye.cpp',
  'driver_replies.cpp',
  'kinect_frames.cpp',
  'kinect_packets.cpp',
  'kinds.cpp',
  'recordings.cpp',
  'target.cpp',
  'trigger.cpp',
  'user_files.cpp',
  'wiimote.cpp',
  'wiimote_channel.cpp',
  dependencies: [base, dependency('nlohmann_json')],
  build_by_default: false,
)

# For tools/fuzz. The daemon's parsers are named one by one, as the rest of it would take minutes to build.
if cxx.get_id() == 'clang'
  fuzzed_sources = files(
    '../../daemon/cli/decode_wiimote.cpp',
    '../../daemon/cli/doctor/modprobe_lines.cpp',
    '../../daemon/cli/doctor/system.cpp',
    '../../daemon/control/setting.cpp',
    '../../daemon/control/settings_files.cpp',
    '../../daemon/control/settings_store.cpp',
    '../../daemon/control/state_file.cpp',
    '../../daemon/control/text_file.cpp',
    '../../daemon/control/unit_numbers.cpp',
    '../../daemon/control/words.cpp',
    '../../daemon/device_table.cpp',
    '../../daemon/drivers/cubeeye/camera.cpp',
    '../../daemon/drivers/kinect/audio_commands.cpp',
    '../../daemon/drivers/kinect/camera_commands.cpp',
    '../../daemon/drivers/kinect/motor.cpp',
    '../../daemon/drivers/wiimote/calibration_store.cpp',
    '../../daemon/drivers/wiimote/channel.cpp',
    '../../daemon/drivers/wiimote/settings.cpp',
    '../../daemon/recording/conversation.cpp',
    '../../daemon/recording/dialect.cpp',
    '../../daemon/recording/foreign_kinect.cpp',
    '../../daemon/recording/notes.cpp',
    '../../daemon/recording/script.cpp',
    '../../daemon/recording/script_builder.cpp',
    '../../daemon/transport/usb_device.cpp',
    '../../daemon/transport/usb_link.cpp',
    '../../sinks/audio/wav.cpp',
    '../../sinks/display/edid.cpp',
    '../support/fixtures.cpp',
  )
  executable(
    'fuzz',
    fuzzed_sources,
    link_whole: fuzz_targets,
    link_args: ['-fsanitize=fuzzer', '-Wl,--wrap=nanosleep'],
    dependencies: [decoders, sim, dependency('nlohmann_json'), dependency('tomlplusplus')],
    # Optimising instrumented JSON code takes longer than the brief runs do.
    override_options: ['optimization=0'],
    build_by_default: false,
  )
endif
