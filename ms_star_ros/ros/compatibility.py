"""What rclpy offers under other names on Humble, or keeps to itself there."""

from typing import TYPE_CHECKING, Any

from rclpy.executors import SingleThreadedExecutor
from rclpy.subscription import Subscription

if TYPE_CHECKING or hasattr(Subscription, "CallbackType"):
    from rclpy.clock_type import ClockType
    from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks

    Executor = SingleThreadedExecutor
else:
    from rclpy.clock import ClockType
    from rclpy.qos_event import PublisherEventCallbacks, SubscriptionEventCallbacks

    class Executor(SingleThreadedExecutor):
        """Tells the callbacks of raw subscriptions when a message was sent, as `listen` needs."""

        def _take_subscription(self, sub: Any) -> Any:
            with sub.handle:
                return sub.handle.take_message(sub.msg_type, sub.raw)

        async def _execute_subscription(self, sub: Any, taken: Any) -> None:
            if taken and sub.raw:
                sub.callback(*taken)
            elif taken:
                await super()._execute_subscription(sub, taken[0])


__all__ = ["ClockType", "Executor", "PublisherEventCallbacks", "SubscriptionEventCallbacks"]
