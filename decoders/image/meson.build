decoder_sources += files(
  'cutout.cpp',
  'cutout_blur.cpp',
  'cutout_holes.cpp',
  'cutout_passes.cpp',
  'demosaic.cpp',
  'depth_colour_map.cpp',
  'depth_filters.cpp',
  'depth_passes.cpp',
  'intrinsics.cpp',
  'lens_maps.cpp',
  'picture_file.cpp',
  'point_cloud.cpp',
)
