package example.products;

import static org.springframework.security.core.authority.AuthorityUtils.createAuthorityList;

import java.util.List;
import java.util.Map;
import org.springframework.beans.factory.annotation.Value;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.http.HttpMethod;
import org.springframework.security.config.Customizer;
import org.springframework.security.config.annotation.web.builders.HttpSecurity;
import org.springframework.security.oauth2.core.OAuth2TokenValidator;
import org.springframework.security.oauth2.jwt.Jwt;
import org.springframework.security.oauth2.jwt.JwtClaimValidator;
import org.springframework.security.oauth2.server.resource.authentication.JwtAuthenticationConverter;
import org.springframework.security.web.SecurityFilterChain;

/** Who may call what. Spring itself checks the signature, issuer, audience and times. */
@Configuration
class Security {
  @Bean
  SecurityFilterChain rules(HttpSecurity http) throws Exception {
    return http
        .authorizeHttpRequests(requests -> requests
            .requestMatchers(HttpMethod.GET, "/products").hasRole("Manager")
            .anyRequest().denyAll())
        .oauth2ResourceServer(server -> server.jwt(Customizer.withDefaults()))
        .build();
  }

  /** Only this provider's own roles count: another client may have a Manager too. */
  @Bean
  JwtAuthenticationConverter roles(
      @Value("${spring.security.oauth2.resourceserver.jwt.audiences}") String clientId) {
    var converter = new JwtAuthenticationConverter();
    converter.setJwtGrantedAuthoritiesConverter(token -> {
      if (token.getClaim("resource_access") instanceof Map<?, ?> clients
          && clients.get(clientId) instanceof Map<?, ?> own
          && own.get("roles") instanceof List<?> roles) {
        return createAuthorityList(roles.stream().map(role -> "ROLE_" + role).toList());
      }
      return List.of();
    });
    return converter;
  }

  /** The same key signs ID tokens, which are no permission to call an API. */
  @Bean
  OAuth2TokenValidator<Jwt> accessTokensOnly() {
    return new JwtClaimValidator<String>("typ", "Bearer"::equals);
  }
}
