"""From feeds and roads to instances, results and reports. Its public interface is the command line."""
