// Command cachenode runs one node of a Cache, or a cache on its own.
package main

import "github.com/setcache/setcache/cachenode"

func main() { cachenode.Main() }
