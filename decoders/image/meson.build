decoder_sources += files(
  'demosaic.cpp',
  'depth_colour_map.cpp',
  'intrinsics.cpp',
)
