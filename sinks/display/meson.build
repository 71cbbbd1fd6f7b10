sink_dependencies += dependency('libdrm', include_type: 'system')
sink_sources += files(
  'cursor_mapping.cpp',
  'edid.cpp',
  'edid_descriptor.cpp',
  'edid_filter.cpp',
  'edid_offer.cpp',
  'evdi_card.cpp',
  'evdi_pool.cpp',
  'evdi_sink.cpp',
  'screen.cpp',
  'standard_timings.cpp',
  'test_card_sink.cpp',
)
