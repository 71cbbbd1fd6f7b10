#include "daemon/core/outputs/video_lease.hpp"

#include "base/error.hpp"
#include "daemon/core/sinks.hpp"
#include "daemon/core/unit.hpp"

namespace pb {

VideoLease::VideoLease(DriverContext& context, Unit& unit, const std::string& name, const VideoFormat& format,
                       Task demandChanged, const CameraBindings& bindings)
    : output_{unit.output<VideoOutput>(name, unit, *context.sinks().video, name, format, bindings)},
      demand_{context.loop(), unit.witness(), name, output_.wanted_, std::move(demandChanged)} {
    output_.setFormat(format);
    output_.connect([this] { demand_.followReaders(); });
}

VideoLease::~VideoLease() {
    output_.disconnect();
}

void VideoLease::checkFormat(const VideoFormat& format) const {
    if (!output_.mayChangeTo(format.image))
        throw Error{output_.fullName() + " cannot change its size while it is being read",
                    "close the program that reads it and try again"};
}

void VideoLease::setFormat(const VideoFormat& format) {
    checkFormat(format);
    output_.setFormat(format);
}

} // namespace pb
