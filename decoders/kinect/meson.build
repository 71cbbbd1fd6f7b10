decoder_sources += files(
  'audio_firmware.cpp',
  'calibration.cpp',
  'commands.cpp',
  'compression.cpp',
  'depth.cpp',
  'depth_decoder.cpp',
  'exposure_clock.cpp',
  'frame_assembler.cpp',
  'geometry.cpp',
  'picture_decoder.cpp',
  'registration.cpp',
  'sound.cpp',
)
