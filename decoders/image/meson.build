decoder_sources += files(
  'demosaic.cpp',
  'depth_colour_map.cpp',
  'depth_filters.cpp',
  'depth_passes.cpp',
  'intrinsics.cpp',
  'lens_maps.cpp',
  'point_cloud.cpp',
)
