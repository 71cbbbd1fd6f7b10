decoder_dependencies += dependency('libturbojpeg')
decoder_sources += files(
  'change_finder.cpp',
  'firmware_image.cpp',
  'trigger5.cpp',
  'trigger5_compression.cpp',
  'trigger5_encoder.cpp',
  'trigger6.cpp',
  'trigger6_blocks.cpp',
  'trigger6_jpeg_encoder.cpp',
  'trigger6_outputs.cpp',
  'trigger6_raw_encoder.cpp',
)
