server:
  address: 127.0.0.1
  port: 8083

spring.security.oauth2.resourceserver.jwt:
  issuer-uri: http://127.0.0.1:8080/realms/tgix
  # The provider's client id. A token that is meant for another API is refused.
  audiences: sample-provider
