#include "daemon/outputs/video_stream.hpp"

#include "base/error.hpp"
#include "daemon/outputs/sinks.hpp"
#include "daemon/unit.hpp"

namespace pb {

VideoStream::VideoStream(DriverContext& context, Unit& unit, const std::string& name,
                         const VideoFormat& format, Task demandChanged)
    : output_{unit.output<VideoOutput>(name, unit, *context.sinks().video, name, format)},
      tasks_{context.loop()} {
    output_.setFormat(format);
    output_.connect([this, notify = std::move(demandChanged)] { tasks_.post(notify); });
}

VideoStream::~VideoStream() {
    output_.disconnect();
}

void VideoStream::checkFormat(const VideoFormat& format) const {
    if (format.image != output_.format().image && formatPinned())
        throw Error{output_.fullName() + " cannot change its size while it is being read",
                    "close the program that reads it and try again"};
}

void VideoStream::setFormat(const VideoFormat& format) {
    checkFormat(format);
    output_.setFormat(format);
}

} // namespace pb
